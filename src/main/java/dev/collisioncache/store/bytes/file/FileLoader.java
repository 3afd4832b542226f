package dev.collisioncache.store.bytes.file;

import static dev.collisioncache.store.bytes.file.CacheDirectory.CLASSES;
import static dev.collisioncache.store.bytes.file.CacheDirectory.HEADER;

import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.util.Log;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decides which files in a directory belong to its cache, and maps those pages. */
final class FileLoader {
  private static final String ADVICE =
      " Open it as it was written, call the manager's destroyCache, or delete that directory";

  private final CacheDirectory directory;
  private final Log log;
  private final Map<Integer, Page> pages;
  private final List<PageName> unused = new ArrayList<>();
  private boolean headerIsOutdated;
  private boolean classesAreOutdated;

  /** {@link #load} adds the pages that it maps to {@code pages}. */
  FileLoader(CacheDirectory directory, Log log, Map<Integer, Page> pages) {
    this.directory = directory;
    this.log = log;
    this.pages = pages;
  }

  /**
   * Returns the header in the current format, with no pages listed. Throws CacheException, and
   * changes nothing, if the files are of another kind.
   *
   * @param blank the header of this cache if it had no files
   */
  Header load(Header blank) throws IOException {
    Header stored = read(HEADER);
    List<PageName> present = directory.pages();
    check(stored, blank, present);
    List<PageName> listed = stored == null ? present : stored.pages();
    for (PageName name : listed) {
      if (present.contains(name) && !pages.containsKey(name.id()) && restoreLength(name)) {
        pages.put(name.id(), Disk.map(directory.file(name), name));
      } else {
        log.warn(directory.file(name) + " is missing; its entries are lost");
      }
    }
    Header header = stored == null ? blank.withGeneration(oldestGeneration()) : stored;
    for (PageName name : present) {
      if (!keep(name, header.generation())) {
        unused.add(name);
      }
      if (!listed.contains(name) && holdsRecord(name)) {
        log.warn(directory.file(name) + " is not listed in the header; its entries are lost");
      }
    }
    Header merged = mergeDescriptions(header);
    headerIsOutdated =
        stored == null
            || stored.version() < Header.VERSION
            || pages.size() != listed.size()
            || merged.descriptions().size() != stored.descriptions().size();
    return merged.withPages(List.of());
  }

  boolean headerIsOutdated() {
    return headerIsOutdated;
  }

  boolean classesAreOutdated() {
    return classesAreOutdated;
  }

  void deleteUnused() throws IOException {
    unused.forEach(directory::delete);
    Files.deleteIfExists(directory.file(Disk.TEMPORARY));
  }

  private @Nullable Header read(String name) throws IOException {
    Path file = directory.file(name);
    return Files.exists(file) ? Header.parse(Disk.read(file, Header.MAX_BYTES)) : null;
  }

  private void check(@Nullable Header stored, Header own, List<PageName> present) {
    if (stored == null) {
      if (present.stream().anyMatch(name -> name.fingerprint() != own.fingerprint())) {
        throw log.failure(
            directory.path
                + " has no readable header, and its pages were written with other types or"
                + " serializers, or in another format."
                + ADVICE);
      }
      if (Files.exists(directory.file(HEADER)) || !present.isEmpty()) {
        log.warn(directory.file(HEADER) + " is damaged or missing, and is rebuilt from the pages");
      }
    } else if (!stored.isReadable()) {
      throw log.failure(
          "%s is in format %d, and this release reads formats up to %d. Use a newer Collision"
              .formatted(directory.path, stored.version(), Header.VERSION));
    } else if (!stored.keyFormat().equals(own.keyFormat())
        || !stored.valueFormat().equals(own.valueFormat())) {
      throw log.failure(
          "%s holds keys (%s) and values (%s), but this cache has keys (%s) and values (%s)."
                  .formatted(
                      directory.path,
                      stored.keyFormat(),
                      stored.valueFormat(),
                      own.keyFormat(),
                      own.valueFormat())
              + ADVICE);
    }
  }

  private Header mergeDescriptions(Header header) throws IOException {
    Header copy = read(CLASSES);
    if (copy == null && Files.exists(directory.file(CLASSES))) {
      log.warn(directory.file(CLASSES) + " is damaged, and is rebuilt from the header");
      Files.delete(directory.file(CLASSES));
    }
    List<byte[]> copied = copy == null ? List.of() : copy.descriptions();
    Header merged = header.withDescriptions(copied);
    classesAreOutdated = merged.descriptions().size() != copied.size();
    return merged;
  }

  /** Returns false for a truncated page that the disk has no room for. */
  private boolean restoreLength(PageName name) throws IOException {
    if (Files.size(directory.file(name)) >= name.size()) {
      return true;
    }
    try {
      Disk.extend(directory.file(name), name.size());
      return true;
    } catch (IOException e) {
      if (directory.usableSpace() >= name.size()) {
        throw e;
      }
      return false;
    }
  }

  /** Returns whether a file is one of the mapped pages, after dropping it if it is an old copy. */
  private boolean keep(PageName name, char generation) {
    Page page = pages.get(name.id());
    if (page == null || page.salt != name.salt() || page.size() != name.size()) {
      return false;
    }
    if (page.hasEnd() && (short) (Block.generation(page.word(page.end())) - generation) < 0) {
      log.warn(directory.file(name) + " is older than the last close; its entries are dropped");
      pages.remove(page.id);
      page.memory.release();
      return false;
    }
    return true;
  }

  /** A crash while closing leaves pages of two generations. */
  private char oldestGeneration() {
    return pages.values().stream()
        .filter(Page::hasEnd)
        .map(page -> Block.generation(page.word(page.end())))
        .min((one, other) -> (short) (one - other))
        .orElse((char) 0);
  }

  /** Tells a lost page from one that a crash left unlisted, which holds no record. */
  private boolean holdsRecord(PageName name) throws IOException {
    if (Files.size(directory.file(name)) < name.size()) {
      return false;
    }
    Page page = Disk.map(directory.file(name), name);
    try {
      return PageScanner.holdsRecord(page);
    } finally {
      page.memory.release();
    }
  }
}
