package dev.collisioncache.store.bytes.memory;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Cuts blocks out of pages, which it adds as they are needed, up to a limit. A freed block merges
 * with its free neighbours. All but {@link #page} needs the table's lock.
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

  /** Returns a busy block, or NONE if no free one is large enough. */
  public long take(int length) {
    int wanted = Block.align(length);
    long block = wanted <= Page.MAX_BLOCK ? freeLists.find(wanted) : NONE;
    if (block != NONE) {
      Page page = page(block);
      int offset = Page.offsetOf(block);
      int found = Block.size(page.word(offset));
      unlist(page, offset, found);
      if (found > wanted) {
        addFree(page, offset + wanted, found - wanted);
      } else {
        Block.setAfterFree(page, offset + found, false);
      }
      Block.publish(page, offset, Block.header(Block.BUSY, wanted));
    }
    return block;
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
    Page page = page(block);
    int offset = Page.offsetOf(block);
    long header = page.word(offset);
    int kept = Block.align(length);
    if (kept < Block.size(header)) {
      page.setWord(offset + kept, Block.header(Block.BUSY, Block.size(header) - kept));
      Block.publish(page, offset, Block.header(Block.kind(header), kept));
      release(page, offset + kept);
    }
  }

  /** Declares a range free that has no free neighbour. */
  public void addFree(Page page, int offset, int length) {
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

  /** Adds a page if the limit allows one, large enough for this block if it allows that. */
  public boolean grow(int length) {
    long step = Math.min(size / 2, Math.min(limit / 8, Math.max(LARGE_PAGE, size / 256)));
    long wanted = size == 0 ? FIRST_PAGE : Math.max(SMALL_PAGE, step);
    long fitting = Block.align(length);
    if (fitting > wanted / 8) {
      // A whole number of such blocks leaves no unusable end.
      wanted = Math.max(fitting < LARGE_PAGE / 4 ? 4 : 1, wanted / fitting) * fitting + Long.BYTES;
    }
    long left = Math.max(0, -excessOver(limit, 1));
    int bytes = (int) Math.min(Math.min(wanted, Page.MAX_SIZE), left) & ~7;
    if (bytes < MIN_PAGE) {
      return false;
    }
    int id = 1;
    while (id < pages.length && pages[id] != null) {
      id++;
    }
    Page page = id <= Page.MAX_ID ? source.create(id, bytes) : null;
    if (page == null) {
      return false;
    }
    adopt(page);
    addFree(page, 0, page.end());
    return true;
  }

  /** Adds a page, none of which is known to be free. */
  public void adopt(Page page) {
    @Nullable Page[] more = Arrays.copyOf(pages, Math.max(pages.length, page.id + 1));
    more[page.id] = page;
    pages = more;
    size += page.size();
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
    source.delete(page);
    for (int offset = 0; offset < page.end(); offset += Block.size(page.word(offset))) {
      if (Block.kind(page.word(offset)) == Block.RESERVED) {
        reserved -= Block.size(page.word(offset));
      }
    }
    @Nullable Page[] fewer = pages.clone();
    fewer[page.id] = null;
    pages = fewer;
    size -= page.size();
    page.memory.release();
  }

  public void close() {
    List<Page> all = pages();
    pages = new Page[1];
    all.forEach(page -> page.memory.release());
  }

  private void unlist(Page page, int offset, int length) {
    freeLists.remove(page, offset, length);
    free -= length;
  }
}
