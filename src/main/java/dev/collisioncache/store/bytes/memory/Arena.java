package dev.collisioncache.store.bytes.memory;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Cuts blocks out of pages, which it adds as they are needed, up to a limit. A freed block merges
 * with its free neighbours. All but {@link #page} needs the table's lock; without it, the sizes are
 * estimates.
 */
public final class Arena {
  public static final int FIRST_PAGE = 4 << 10;
  private static final int SMALL_PAGE = 16 << 10;

  /** A page is filled with zeros while a put waits, so only a huge store gets larger ones. */
  private static final int LARGE_PAGE = 16 << 20;

  private static final int MIN_PAGE = 256;

  /** A free block's last word repeats its length, where a header has it. */
  private static final int FOOTER = 6;

  public final FreeLists freeLists = new FreeLists(this);
  private final PageSource source;
  private volatile @Nullable Page[] pages = new Page[1];
  private long limit;
  private long size;
  private long free;
  private long reserved;
  private boolean starved;

  public Arena(PageSource source, long limit) {
    this.source = source;
    this.limit = limit;
  }

  /** Makes a new page one free block. */
  public static Page format(Page page, char generation) {
    page.setWord(0, Block.header(Block.FREE, page.end()));
    page.setWord(page.end(), Block.end(generation));
    return page;
  }

  /**
   * Throws IndexOutOfBoundsException for a stale address, which a reader without a lock may hold.
   */
  public Page page(long address) {
    Page page = pages[Page.idOf(address)];
    if (page == null) {
      throw new IndexOutOfBoundsException("No page has the address " + address);
    }
    return page;
  }

  public List<Page> pages() {
    return Arrays.stream(pages).filter(Objects::nonNull).toList();
  }

  @SuppressWarnings("ReferenceEquality")
  public boolean holds(Page page) {
    return page.id < pages.length && pages[page.id] == page;
  }

  public long header(long address) {
    return page(address).word(Page.offsetOf(address));
  }

  public int sizeOf(long address) {
    return Block.size(header(address));
  }

  /** Returns by how much the pages, and what their source keeps beside them, pass a limit. */
  public long excessOver(long bytes) {
    return excessOver(bytes, 0);
  }

  private long excessOver(long bytes, int morePages) {
    return size + Math.min(source.overhead(morePages), bytes / 8) - bytes;
  }

  public boolean hasPageFor(int length) {
    return pages().stream().anyMatch(page -> page.end() >= length);
  }

  public long limit() {
    return limit;
  }

  public void setLimit(long bytes) {
    limit = bytes;
  }

  /** The bytes of all pages. */
  public long size() {
    return size;
  }

  public long free() {
    return free;
  }

  public long used() {
    return size - free - reserved;
  }

  /** Whether the source refused the last page that was asked for. */
  public boolean isStarved() {
    return starved;
  }

  /** Whether no page can be added for now. */
  public boolean isFull() {
    return starved || -excessOver(limit, 1) < MIN_PAGE;
  }

  /** Returns a busy block, or NONE if no free one is large enough. */
  public long take(int length) {
    int wanted = Block.align(length);
    long block = wanted <= Page.MAX_BLOCK ? freeLists.find(wanted) : NONE;
    return block == NONE ? NONE : takeFrom(block, wanted);
  }

  /** Makes the first bytes of a free block busy, and returns its address. */
  public long takeFrom(long block, int size) {
    Page page = page(block);
    int offset = Page.offsetOf(block);
    int found = Block.size(page.word(offset));
    DamageException.unless(found >= size, "a free block is in the list for its size");
    unlist(page, offset, found);
    if (found > size) {
      addFree(page, offset + size, found - size);
    } else {
      Block.setAfterFree(page, offset + found, false);
    }
    Block.publish(page, offset, Block.header(Block.BUSY, size));
    return block;
  }

  /** Counts, up to {@code enough}, the blocks of a length that evicting all would make room for. */
  public int placesFor(int length, Pins pins, int enough) {
    int places = 0;
    for (Page page : pages) {
      if (page != null && page.end() >= length && places < enough) {
        places += pins.placesIn(page, Block.align(length));
      }
    }
    return places;
  }

  public void release(long block) {
    release(page(block), Page.offsetOf(block));
  }

  public void release(Page page, int offset) {
    long header = page.word(offset);
    int start = offset;
    int end = offset + Block.size(header);
    if (offset >= page.reservedStart && offset < page.reservedEnd) {
      Block.publish(page, offset, Block.header(Block.RESERVED, end - start));
      reserved += end - start;
      return;
    }
    long next = page.word(end);
    if (Block.kind(next) == Block.FREE) {
      unlist(page, end, Block.size(next));
      end += Block.size(next);
    }
    if ((header & Block.AFTER_FREE) != 0) {
      start -= page.buffer.getInt(offset - FOOTER) & Block.LENGTH_MASK;
      unlist(page, start, offset - start);
    }
    addFree(page, start, end - start);
  }

  /** Frees all but the first bytes of a busy block or one of the index. */
  public void shorten(long block, int length) {
    long rest = split(block, length);
    if (rest != NONE) {
      release(rest);
    }
  }

  /** Like {@link #shorten}, but returns the rest as a busy block, or NONE if there is none. */
  public long split(long block, int length) {
    Page page = page(block);
    int offset = Page.offsetOf(block);
    long header = page.word(offset);
    int kept = Block.align(length);
    if (kept >= Block.size(header)) {
      return NONE;
    }
    page.setWord(offset + kept, Block.header(Block.BUSY, Block.size(header) - kept));
    Block.publish(page, offset, Block.header(Block.kind(header), kept));
    return page.address(offset + kept);
  }

  /** Declares a range free that has no free neighbour. */
  private void addFree(Page page, int offset, int length) {
    page.setWord(offset, Block.header(Block.FREE, length));
    // Orders the header before footer and links, which overwrite headers inside the range.
    VarHandle.storeStoreFence();
    if (length > Long.BYTES) {
      page.buffer.putInt(offset + length - FOOTER, length);
    }
    freeLists.add(page, offset, length);
    free += length;
    Block.setAfterFree(page, offset + length, true);
  }

  /** Declares a range free, which may be empty, between two blocks that are not. */
  public void addGap(Page page, int start, int end) {
    if (start < end) {
      addFree(page, start, end - start);
    } else {
      Block.setAfterFree(page, end, false);
    }
  }

  /** Adds a page if the limit allows one, large enough for this block if it allows that. */
  public boolean grow(int length) {
    long step = Math.min(size / 2, Math.min(limit / 8, Math.max(LARGE_PAGE, size / 256)));
    long wanted =
        size == 0 ? FIRST_PAGE : Math.max(SMALL_PAGE, Math.min(step, source.preferredMaxSize()));
    long fitting = Block.align(length);
    if (fitting > wanted / 8) {
      // A whole number of such blocks leaves no unusable end.
      wanted = Math.max(fitting < LARGE_PAGE / 4 ? 4 : 1, wanted / fitting) * fitting + Long.BYTES;
    }
    long bytes = Math.min(wanted, -excessOver(limit, 1));
    return bytes >= MIN_PAGE && addPage(bytes, false);
  }

  /** Adds a small page for a block that the table cannot do without, whatever the limits. */
  public boolean growRegardless(int length) {
    long wanted = Math.max(Block.align(length) + Long.BYTES, Math.min(size / 16, LARGE_PAGE));
    return addPage(Math.max(FIRST_PAGE, wanted), true);
  }

  /** Adds a page, none of which is known to be free, unless it is there already. */
  public void adopt(Page page) {
    if (!holds(page)) {
      @Nullable Page[] more = Arrays.copyOf(pages, Math.max(pages.length, page.id + 1));
      more[page.id] = page;
      int bytes = page.size();
      pages = more;
      size += bytes;
    }
  }

  /** Works out anew what is free: all but the valid records and the pinned blocks. */
  public void recover(Pins pins) {
    freeLists.clear();
    free = 0;
    reserved = 0;
    pages().forEach(page -> page.reservedEnd = 0);
    source.recover(this, pins);
  }

  /** Keeps a run of whole blocks from being handed out. A page has one such run at a time. */
  public void reserve(Page page, int start, int end) {
    page.reservedStart = start;
    page.reservedEnd = end;
    for (int offset = start; offset < end; offset += Block.size(page.word(offset))) {
      long header = page.word(offset);
      if (Block.kind(header) == Block.FREE) {
        unlist(page, offset, Block.size(header));
        Block.setAfterFree(page, offset + Block.size(header), false);
        release(page, offset);
      }
    }
  }

  public void unreserve(Page page) {
    int end = page.reservedEnd;
    page.reservedEnd = 0;
    for (int offset = page.reservedStart; offset < end; ) {
      long header = page.word(offset);
      if (Block.kind(header) == Block.RESERVED) {
        reserved -= Block.size(header);
        release(page, offset);
      }
      offset += Block.size(header);
    }
  }

  /** Gives up a page that is reserved as a whole and has been emptied. */
  public void drop(Page page) {
    for (int offset = 0; offset < page.end(); offset += Block.size(page.word(offset))) {
      if (Block.kind(page.word(offset)) == Block.RESERVED) {
        reserved -= Block.size(page.word(offset));
      }
    }
    @Nullable Page[] fewer = pages.clone();
    fewer[page.id] = null;
    int bytes = page.size();
    pages = fewer;
    size -= bytes;
    source.delete(page);
  }

  /** Forgets the pages and returns them, for their source to release. */
  public List<Page> close() {
    List<Page> all = pages();
    pages = new Page[1];
    return all;
  }

  private boolean addPage(long bytes, boolean essential) {
    int id = 1;
    while (id < pages.length && pages[id] != null) {
      id++;
    }
    int wanted = (int) Math.min(bytes, Page.MAX_SIZE) & ~7;
    Page page = id <= Page.MAX_ID ? source.create(id, wanted, essential) : null;
    starved = page == null;
    if (page != null) {
      adopt(page);
      addFree(page, 0, page.end());
    }
    return page != null;
  }

  private void unlist(Page page, int offset, int length) {
    long header = page.word(offset);
    DamageException.unless(
        Block.kind(header) == Block.FREE && Block.size(header) == length, "a listed block is free");
    freeLists.remove(page, offset, length);
    free -= length;
  }
}
