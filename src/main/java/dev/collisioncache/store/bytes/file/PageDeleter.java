package dev.collisioncache.store.bytes.file;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Deletes the files of pages, if need be later. Windows refuses to delete a mapped file, and a page
 * stays mapped while a value in it is pinned or, before Java 22, until a garbage collection. An
 * empty file beside such a page marks it as deleted, so that no cache reads it again.
 */
final class PageDeleter {
  static final String MARK = ".deleted";

  private static final Set<Path> PENDING = ConcurrentHashMap.newKeySet();

  private PageDeleter() {}

  /** Deletes a page or marks it. Throws only if it can do neither. */
  static void delete(Path page) throws IOException {
    if (!tryDelete(page)) {
      Disk.empty(markOf(page));
      PENDING.add(page);
    }
  }

  /**
   * Tries again for each page that this JVM has marked, and removes directories that it empties.
   */
  static void retry() {
    for (Path page : List.copyOf(PENDING)) {
      if (tryDelete(page)) {
        PENDING.remove(page);
        try {
          DirectoryLock.deleteIfEmpty(page.toAbsolutePath().resolve("..").normalize());
        } catch (IOException e) {
          // An empty directory does no harm.
        }
      }
    }
  }

  private static boolean tryDelete(Path page) {
    try {
      Files.deleteIfExists(page);
      Files.deleteIfExists(markOf(page));
      return true;
    } catch (IOException stillMapped) {
      return false;
    }
  }

  private static Path markOf(Path page) {
    return page.resolveSibling(page.getFileName() + MARK);
  }
}
