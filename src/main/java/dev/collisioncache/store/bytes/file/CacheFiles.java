package dev.collisioncache.store.bytes.file;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Memory;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.PageSource;
import dev.collisioncache.util.Log;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * One cache's directory: a lock, a header, and a mapped file for each page. A page is listed in the
 * header from before its first record until after its last, so an unlisted page can be deleted.
 * Closing stamps the pages and then the header with the next generation, so that a page from an
 * earlier close, say out of a backup, cannot bring back its values.
 */
public final class CacheFiles implements PageSource {
  private static final String HEADER = "header";
  private static final int READABLE_CHARACTERS = 40;
  private static final int DIGEST_BYTES = 16;

  private final Log log;
  private final Path directory;
  private final DirectoryLock lock;
  private final String keyFormat;
  private final String valueFormat;
  private final int fingerprint;
  private final Map<Integer, Page> pages = new TreeMap<>();
  private final int emptyHeaderBytes;
  private int seed;
  private char generation;
  private boolean closed;

  private CacheFiles(Path parent, String name, int seed, String keyFormat, String valueFormat)
      throws IOException {
    this.keyFormat = keyFormat;
    this.valueFormat = valueFormat;
    fingerprint = Header.fingerprint(keyFormat, valueFormat);
    log = Log.of(name);
    this.seed = seed;
    emptyHeaderBytes = header().toBytes().length;
    directory = directoryOf(parent, name);
    Files.createDirectories(directory);
    lock = DirectoryLock.acquire(directory, log);
  }

  /** Locks and maps a cache's files. Files of another format or type are left untouched. */
  public static CacheFiles open(
      Path parent, String name, int seed, String keyFormat, String valueFormat) {
    try {
      CacheFiles files = new CacheFiles(parent, name, seed, keyFormat, valueFormat);
      try {
        files.load();
      } catch (IOException | RuntimeException | Error e) {
        files.pages.values().forEach(page -> page.memory.release());
        files.unlock();
        throw e;
      }
      return files;
    } catch (IOException e) {
      throw Log.of(name).failure("cannot open " + directoryOf(parent, name) + ": " + e, e);
    }
  }

  public static void destroy(Path parent, String name) {
    if (Files.isDirectory(directoryOf(parent, name))) {
      try {
        new CacheFiles(parent, name, 0, "", "").close(true);
      } catch (IOException e) {
        throw Log.of(name).failure("cannot delete " + directoryOf(parent, name) + ": " + e, e);
      }
    }
  }

  /** The digest tells names apart; the rest is for people, and safe on every file system. */
  static Path directoryOf(Path parent, String name) {
    ByteBuffer units = ByteBuffer.allocate(Character.BYTES * name.length());
    units.asCharBuffer().put(name);
    StringBuilder readable = new StringBuilder();
    for (int i = 0; i < Math.min(name.length(), READABLE_CHARACTERS); i++) {
      char unit = name.charAt(i);
      readable.append(unit < 128 && Character.isLetterOrDigit(unit) ? unit : '_');
    }
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(units.array());
      return parent.resolve(
          readable.toString().toLowerCase(Locale.ROOT)
              + "_"
              + HexFormat.of().formatHex(digest, 0, DIGEST_BYTES));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  public int seed() {
    return seed;
  }

  /** Hands the pages to an arena, with nothing in them but intact records and free blocks. */
  public void recoverInto(Arena records) {
    pages.values().forEach(records::adopt);
    for (Page page : pages.values()) {
      long lost = PageScanner.scan(records, page, generation);
      if (lost > 0) {
        log.warn(
            "%s is damaged; the entries in up to %d bytes of it are lost"
                .formatted(pathOf(page), lost),
            null);
      }
    }
  }

  private Path pathOf(Page page) {
    return directory.resolve(nameOf(page).fileName());
  }

  @Override
  public Page create(int id, int size) {
    PageName name = new PageName(id, size, ThreadLocalRandom.current().nextInt(), fingerprint);
    Path path = directory.resolve(name.fileName());
    try {
      Page page = Arena.format(map(name), generation);
      writeHeader();
      return page;
    } catch (IOException e) {
      Page unlisted = pages.remove(id);
      if (unlisted != null) {
        unlisted.memory.release();
      }
      deleteUnused(path);
      throw log.failure(
          "cannot add %d bytes to %s; is the disk full? %s".formatted(size, directory, e), e);
    }
  }

  /** Counts the header twice, since two copies exist while it is replaced. */
  @Override
  public long overhead(int morePages) {
    return 2L * (emptyHeaderBytes + Header.PAGE_BYTES * (pages.size() + morePages));
  }

  @Override
  public void delete(Page page) {
    pages.remove(page.id);
    updateHeader();
    deleteUnused(pathOf(page));
  }

  /** Takes what runs an action under the table's lock, which is not held while pages are forced. */
  public void flush(Consumer<Runnable> locked) {
    List<Page> held = new ArrayList<>();
    locked.accept(
        () -> {
          held.addAll(pages.values());
          held.forEach(page -> page.memory.retain());
        });
    try {
      held.forEach(this::force);
    } finally {
      held.forEach(page -> page.memory.release());
    }
    locked.accept(this::syncHeader);
  }

  /** Flushes or deletes the files, and unlocks them. Nothing may write to a page any more. */
  public void close(boolean destroy) {
    if (closed) {
      return;
    }
    try {
      if (destroy) {
        deleteAll();
      } else {
        generation++;
        pages.values().forEach(page -> Block.publish(page, page.end(), Block.end(generation)));
        pages.values().forEach(this::force);
        pages.values().stream().filter(page -> page.memory.isShared()).forEach(this::detach);
        updateHeader();
        syncHeader();
      }
    } catch (IOException e) {
      throw log.failure("cannot delete " + directory + ": " + e, e);
    } finally {
      unlock();
    }
  }

  public void unlock() {
    closed = true;
    pages.clear();
    try {
      lock.release();
    } catch (IOException e) {
      log.warn("cannot unlock " + directory, e);
    }
  }

  private void load() throws IOException {
    Path headerFile = directory.resolve(HEADER);
    boolean hasHeader = Files.exists(headerFile);
    Header header = hasHeader ? Header.parse(Disk.read(headerFile, Header.MAX_BYTES)) : null;
    List<PageName> present = listPages();
    if (header != null) {
      checkFormat(header);
      seed = header.seed();
    } else if (present.stream().anyMatch(name -> name.fingerprint() != fingerprint)) {
      throw log.failure(
          directory
              + " has no readable header, and its pages were written with other types or"
              + " serializers, or in another format. Destroy the cache or use another directory",
          null);
    } else if (hasHeader || !present.isEmpty()) {
      log.warn(headerFile + " is damaged or missing, and is rebuilt from the pages", null);
    }
    List<PageName> listed = header == null ? present : header.pages();
    for (PageName name : listed) {
      if (present.contains(name) && !pages.containsKey(name.id())) {
        map(name);
      } else {
        log.warn(directory.resolve(name.fileName()) + " is missing; its entries are lost", null);
      }
    }
    generation = header == null ? generationOfPages() : header.generation();
    List.copyOf(pages.values()).forEach(this::dropIfOlder);
    if (header == null || pages.size() != listed.size()) {
      writeHeader();
    }
    present.removeAll(pages.values().stream().map(this::nameOf).toList());
    for (PageName name : present) {
      Path file = directory.resolve(name.fileName());
      if (!listed.contains(name) && holdsRecord(name)) {
        log.warn(file + " is not listed in the header; its entries are lost", null);
      }
      deleteUnused(file);
    }
    deleteUnused(directory.resolve(Disk.TEMPORARY));
  }

  /** Tells a lost page from one that a crash left unlisted, which holds no record. */
  private boolean holdsRecord(PageName name) throws IOException {
    Path file = directory.resolve(name.fileName());
    if (Files.size(file) < name.size()) {
      return false;
    }
    Page page = new Page(name.id(), name.salt(), Disk.map(file, name.size()));
    try {
      return PageScanner.holdsRecord(page);
    } finally {
      page.memory.release();
    }
  }

  /** Returns the oldest generation, since a crash while closing leaves two. */
  private char generationOfPages() {
    return pages.values().stream()
        .filter(Page::hasEnd)
        .map(page -> Block.generation(page.word(page.end())))
        .min((one, other) -> (short) (one - other))
        .orElse((char) 0);
  }

  private void dropIfOlder(Page page) {
    if (page.hasEnd() && (short) (Block.generation(page.word(page.end())) - generation) < 0) {
      log.warn(pathOf(page) + " is older than the last close; its entries are dropped", null);
      pages.remove(page.id);
      page.memory.release();
    }
  }

  private void checkFormat(Header header) {
    if (header.version() != Header.VERSION) {
      throw log.failure(
          "%s is in format %d, and this release reads format %d. Use a newer release of Collision"
              .formatted(directory, header.version(), Header.VERSION),
          null);
    }
    if (!header.keyFormat().equals(keyFormat) || !header.valueFormat().equals(valueFormat)) {
      throw log.failure(
          "%s holds keys (%s) and values (%s), but this cache has keys (%s) and values (%s)."
                  .formatted(
                      directory, header.keyFormat(), header.valueFormat(), keyFormat, valueFormat)
              + " Open it as it was written, destroy the cache, or use another directory",
          null);
    }
  }

  private List<PageName> listPages() throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return new ArrayList<>(
          files
              .map(file -> PageName.parse(String.valueOf(file.getFileName())))
              .filter(Objects::nonNull)
              .toList());
    }
  }

  private Page map(PageName name) throws IOException {
    Memory memory = Disk.map(directory.resolve(name.fileName()), name.size());
    Page page = new Page(name.id(), name.salt(), memory);
    pages.put(page.id, page);
    return page;
  }

  private PageName nameOf(Page page) {
    return new PageName(page.id, page.size(), page.salt, fingerprint);
  }

  private Header header() {
    List<PageName> names = pages.values().stream().map(this::nameOf).toList();
    return new Header(Header.VERSION, seed, generation, keyFormat, valueFormat, names);
  }

  private void writeHeader() throws IOException {
    Disk.replace(directory.resolve(HEADER), ByteBuffer.wrap(header().toBytes()));
  }

  /** Only logs a failure: for changes after which the old header is still usable. */
  private void updateHeader() {
    try {
      writeHeader();
    } catch (IOException e) {
      log.warn("cannot update the header in " + directory, e);
    }
  }

  private void force(Page page) {
    try {
      ((MappedByteBuffer) page.buffer).force();
    } catch (UncheckedIOException e) {
      throw log.failure("cannot flush " + pathOf(page) + ": " + e.getCause(), e);
    }
  }

  private void syncHeader() {
    Path header = directory.resolve(HEADER);
    try {
      if (Files.exists(header)) {
        Disk.sync(header);
        Disk.syncDirectory(directory);
        Disk.syncDirectory(directory.resolve(".."));
      }
    } catch (IOException e) {
      throw log.failure("cannot flush " + header + ": " + e, e);
    }
  }

  /** Leaves a pinned page to its readers, and a copy to the next cache that opens the files. */
  private void detach(Page page) {
    try {
      Disk.replace(pathOf(page), page.buffer);
      Disk.sync(pathOf(page));
    } catch (IOException e) {
      log.warn("a value buffer is still open, and will change if the cache is opened again", e);
    }
  }

  private void deleteAll() throws IOException {
    pages.clear();
    for (PageName name : listPages()) {
      Files.deleteIfExists(directory.resolve(name.fileName()));
    }
    for (String name : List.of(HEADER, Disk.TEMPORARY, DirectoryLock.FILE)) {
      Files.deleteIfExists(directory.resolve(name));
    }
    try {
      Files.deleteIfExists(directory);
    } catch (DirectoryNotEmptyException e) {
      // The directory holds files that are not ours, so it stays.
    }
  }

  private void deleteUnused(Path file) {
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      log.warn("cannot delete " + file + " until the cache is opened again", e);
    }
  }
}
