package dev.collisioncache.store.bytes.file;

import static dev.collisioncache.store.bytes.file.CacheDirectory.CLASSES;
import static dev.collisioncache.store.bytes.file.CacheDirectory.HEADER;

import dev.collisioncache.codec.compact.DescriptionStore;
import dev.collisioncache.store.bytes.file.Header.ExpiryStamp;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.PageSource;
import dev.collisioncache.store.bytes.memory.Pins;
import dev.collisioncache.util.Log;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The files of an open cache: a header, and a mapped file for each page.
 *
 * <p>A page is listed in the header from before its first record until after its last, so an
 * unlisted page can be deleted. Closing stamps the pages and then the header with the next
 * generation, so that a page from an earlier close, say out of a backup, cannot bring back its
 * values. This object's lock is taken after the table's.
 */
public final class CacheFiles implements PageSource, DescriptionStore {
  /** What pages leave of a disk, so that the header can still be replaced. */
  private static final int DISK_RESERVE = 32 << 10;

  /** A write that fails though the disk has room, as under a quota, is costly to repeat. */
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final Log log;
  private final CacheDirectory directory;
  private final Map<Integer, Page> pages = new TreeMap<>();

  private final AtomicBoolean grown = new AtomicBoolean();

  /** Lists no pages: they are added from {@link #pages} each time it is written. */
  private Header header;

  private volatile long headerBytes;
  private volatile long classesBytes;
  private long retryAt = System.nanoTime();
  private boolean warnedOfDisk;
  private boolean closed;

  private CacheFiles(CacheDirectory directory, Header blank, Log log) {
    this.directory = directory;
    this.log = log;
    header = blank;
  }

  /** Locks and maps a cache's files. Files of another format or type are left untouched. */
  public static CacheFiles open(
      Path parent, String name, int seed, String keyFormat, String valueFormat) {
    Log log = Log.of(name);
    Path path = CacheDirectory.pathOf(parent, name);
    try {
      Header blank = Header.blank(seed, keyFormat, valueFormat);
      CacheFiles files = new CacheFiles(new CacheDirectory(path, log), blank, log);
      try {
        files.read();
      } catch (IOException | RuntimeException | Error e) {
        files.abandon();
        throw e;
      }
      return files;
    } catch (IOException e) {
      throw log.failure("cannot open " + path + ": " + e, e);
    }
  }

  public synchronized int seed() {
    return header.seed();
  }

  public synchronized ExpiryStamp expiry() {
    return header.expiry();
  }

  /** Notes the expiry settings that all entries obey by now. */
  public synchronized void setExpiry(ExpiryStamp expiry) {
    if (!expiry.equals(header.expiry())) {
      header = header.withExpiry(expiry);
      tryWriteHeader();
    }
  }

  @Override
  public synchronized List<byte[]> load() {
    return header.descriptions();
  }

  /** Stores the description of a class, so that it survives even a power loss. */
  @Override
  public synchronized void add(byte[] description) throws IOException {
    if (closed) {
      throw new IOException("the files are closed");
    }
    Header next = header.withDescriptions(List.of(description));
    if (next.descriptions().size() > header.descriptions().size()) {
      // The header goes first, since an earlier release must refuse files that have descriptions.
      writeHeader(next);
      writeClasses(next);
      header = next;
      grown.set(true);
    }
  }

  /** Returns whether descriptions were added since the last call, which max-bytes must cover. */
  public boolean hasGrown() {
    return grown.get() && grown.getAndSet(false);
  }

  @Override
  public synchronized @Nullable Page create(int id, int size, boolean essential) {
    if (System.nanoTime() - retryAt < 0) {
      return null;
    }
    long room = directory.usableSpace() - DISK_RESERVE - headerBytes - classesBytes;
    if (room < Math.min(size, Arena.FIRST_PAGE)) {
      warnOfDisk("the disk is full", null);
      return null;
    }
    PageDeleter.retry();
    int salt = ThreadLocalRandom.current().nextInt();
    PageName name = new PageName(id, (int) Math.min(size, room) & ~7, salt, header.fingerprint());
    Page page = null;
    try {
      Disk.extend(directory.file(name), name.size());
      page = Arena.format(Disk.map(directory.file(name), name), header.generation());
      // Listed first, since after an Error the repair uses every page that is in the map.
      List<PageName> names = new ArrayList<>(listed(header).pages());
      names.add(name);
      replaceHeader(header.withPages(names));
      pages.put(id, page);
      return page;
    } catch (IOException e) {
      if (page != null) {
        page.memory.release();
      }
      directory.delete(name);
      retryAt = System.nanoTime() + RETRY_NANOS;
      warnOfDisk("is the disk full? " + e, e);
      return null;
    }
  }

  /** Adding a page replaces the header, which then exists twice for a moment. */
  @Override
  public long overhead(int morePages) {
    long header = headerBytes + (long) Header.PAGE_BYTES * morePages;
    return DirectoryLock.BYTES + classesBytes + (morePages == 0 ? header : 2 * header);
  }

  @Override
  public synchronized void delete(Page page) {
    pages.remove(page.id);
    page.memory.release();
    try {
      writeHeader(header);
      directory.delete(nameOf(page));
    } catch (IOException diskFull) {
      // Deleting the page makes room for the header.
      directory.delete(nameOf(page));
      tryWriteHeader();
    }
  }

  @Override
  public synchronized void recover(Arena records, Pins pins) {
    for (Page page : pages.values()) {
      Path file = directory.file(nameOf(page));
      try {
        // Reading the part of a mapping that was cut off its file would be a bus error.
        if (Files.exists(file) && Files.size(file) < page.size()) {
          Disk.extend(file, page.size());
        }
      } catch (IOException e) {
        throw log.failure("cannot restore the length of " + file + ": " + e, e);
      }
      records.adopt(page);
      long lost = PageScanner.scan(records, pins, page, header.generation());
      if (lost > 0) {
        log.warn(file + " is damaged; the entries in up to " + lost + " bytes of it are lost");
      }
    }
  }

  /** Writers wait for the header only, and not for the pages. */
  public void flush() {
    List<Page> held = new ArrayList<>();
    synchronized (this) {
      held.addAll(pages.values());
      held.forEach(page -> page.memory.retain());
    }
    try {
      held.forEach(this::force);
    } finally {
      held.forEach(page -> page.memory.release());
    }
    syncHeader();
  }

  /** Flushes and unlocks the files. Nothing may write to a page any more. */
  public synchronized void close() {
    if (closed) {
      return;
    }
    try {
      header = header.withGeneration((char) (header.generation() + 1));
      for (Page page : pages.values()) {
        Block.publish(page, page.end(), Block.end(header.generation()));
      }
      pages.values().forEach(this::force);
      pages.values().stream().filter(page -> page.memory.isShared()).forEach(this::detach);
      tryWriteHeader();
      syncHeader();
    } finally {
      abandon();
    }
  }

  /** Deletes the files. Nothing may write to a page any more. */
  public synchronized void destroy() {
    if (!closed) {
      unmap();
      try {
        directory.unlockAndDelete();
      } catch (IOException e) {
        throw log.failure("cannot delete " + directory.path + ": " + e, e);
      }
    }
  }

  /** Unlocks the files and leaves them as a crash would. */
  public synchronized void abandon() {
    if (!closed) {
      unmap();
      directory.unlock();
    }
  }

  private void unmap() {
    closed = true;
    pages.values().forEach(page -> page.memory.release());
    pages.clear();
  }

  private synchronized void read() throws IOException {
    FileLoader loader = new FileLoader(directory, log, pages);
    header = loader.load(header);
    headerBytes = listed(header).toBytes().length;
    classesBytes = header.descriptions().isEmpty() ? 0 : header.toBytes().length;
    try {
      if (loader.headerIsOutdated()) {
        writeHeader(header);
      }
      if (loader.classesAreOutdated()) {
        writeClasses(header);
      }
    } catch (IOException e) {
      warnOfDisk("is the disk full? " + e, e);
    }
    loader.deleteUnused();
    directory.makePrivate();
  }

  private PageName nameOf(Page page) {
    return new PageName(page.id, page.size(), page.salt, header.fingerprint());
  }

  private Header listed(Header content) {
    return content.withPages(pages.values().stream().map(this::nameOf).toList());
  }

  private void writeHeader(Header content) throws IOException {
    replaceHeader(listed(content));
  }

  private void replaceHeader(Header whole) throws IOException {
    byte[] bytes = whole.toBytes();
    if (bytes.length > Header.MAX_BYTES) {
      throw new IOException("the header would have " + bytes.length + " bytes");
    }
    Disk.replace(directory.file(HEADER), ByteBuffer.wrap(bytes), false);
    headerBytes = bytes.length;
  }

  /** Keeps a second copy of the descriptions, so that damage to one file costs no entry. */
  private void writeClasses(Header content) throws IOException {
    byte[] bytes = content.toBytes();
    Disk.replace(directory.file(CLASSES), ByteBuffer.wrap(bytes), true);
    classesBytes = bytes.length;
  }

  /** Only logs a failure: for changes after which the old header is still usable. */
  private void tryWriteHeader() {
    try {
      writeHeader(header);
    } catch (IOException e) {
      log.warn("cannot update the header in " + directory.path, e);
    }
  }

  private void force(Page page) {
    try {
      ((MappedByteBuffer) page.buffer).force();
    } catch (UncheckedIOException e) {
      throw log.failure("cannot flush a page in " + directory.path + ": " + e.getCause(), e);
    }
  }

  private synchronized void syncHeader() {
    Path file = directory.file(HEADER);
    try {
      if (!closed && Files.exists(file)) {
        Disk.sync(file);
        Disk.syncDirectory(directory.path);
        Disk.syncDirectory(directory.file(".."));
      }
    } catch (IOException e) {
      throw log.failure("cannot flush " + file + ": " + e, e);
    }
  }

  /** Leaves a pinned page to its readers, and a copy to the next cache that opens the files. */
  private void detach(Page page) {
    try {
      Disk.replace(directory.file(nameOf(page)), page.buffer, true);
    } catch (IOException e) {
      log.warn("a value buffer is still open, and will change if the cache is opened again", e);
    }
  }

  private void warnOfDisk(String reason, @Nullable IOException cause) {
    if (!warnedOfDisk) {
      warnedOfDisk = true;
      log.warn(
          "cannot add to %s, so the cache evicts before it reaches max-bytes: %s"
              .formatted(directory.path, reason),
          cause);
    }
  }
}
