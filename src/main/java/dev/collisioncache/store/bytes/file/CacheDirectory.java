package dev.collisioncache.store.bytes.file;

import dev.collisioncache.util.Log;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The locked directory of one cache. It knows the names of the files, and not their content. */
public final class CacheDirectory {
  static final String HEADER = "header";
  static final String CLASSES = "classes";

  private static final int READABLE_CHARACTERS = 40;
  private static final int DIGEST_BYTES = 16;

  final Path path;
  private final Log log;
  private final DirectoryLock lock;
  private final @Nullable FileStore disk;

  CacheDirectory(Path path, Log log) throws IOException {
    this.path = path;
    this.log = log;
    PageDeleter.retry();
    lock = DirectoryLock.acquire(path, log);
    disk = diskOf(path);
  }

  /** Deletes the files of a cache that is not open, whatever their format. */
  public static void destroy(Path parent, String name) {
    Path path = pathOf(parent, name);
    if (Files.isDirectory(path)) {
      try {
        new CacheDirectory(path, Log.of(name)).unlockAndDelete();
      } catch (IOException e) {
        throw Log.of(name).failure("cannot delete " + path + ": " + e, e);
      }
    }
  }

  /** The digest tells names apart; the rest is for people, and safe on every file system. */
  static Path pathOf(Path parent, String name) {
    ByteBuffer units = ByteBuffer.allocate(Character.BYTES * name.length());
    units.asCharBuffer().put(name);
    StringBuilder readable = new StringBuilder();
    for (int i = 0; i < Math.min(name.length(), READABLE_CHARACTERS); i++) {
      char unit = name.charAt(i);
      readable.append(unit < 128 && Character.isLetterOrDigit(unit) ? unit : '_');
    }
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(units.array());
      String hex = HexFormat.of().formatHex(digest, 0, DIGEST_BYTES);
      return parent.resolve(readable.toString().toLowerCase(Locale.ROOT) + "_" + hex);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  Path file(String name) {
    return path.resolve(name);
  }

  Path file(PageName page) {
    return file(page.fileName());
  }

  /** Lists the pages, after deleting those that are marked as deleted. */
  List<PageName> pages() throws IOException {
    Set<String> names = new TreeSet<>();
    try (Stream<Path> files = Files.list(path)) {
      files.forEach(file -> names.add(String.valueOf(file.getFileName())));
    }
    List<PageName> pages = new ArrayList<>();
    for (String name : names) {
      PageName page = PageName.parse(name.replace(PageDeleter.MARK, ""));
      if (page != null && name.endsWith(PageDeleter.MARK)) {
        delete(page);
      } else if (page != null && !names.contains(name + PageDeleter.MARK)) {
        pages.add(page);
      }
    }
    return pages;
  }

  void delete(PageName page) {
    try {
      PageDeleter.delete(file(page));
    } catch (IOException e) {
      log.warn("cannot delete " + file(page) + " until the cache is opened again", e);
    }
  }

  /** Returns the bytes that the disk has left, or the largest number if it does not say. */
  long usableSpace() {
    try {
      return disk == null ? Long.MAX_VALUE : disk.getUsableSpace();
    } catch (IOException e) {
      return Long.MAX_VALUE;
    }
  }

  void makePrivate() {
    try {
      List<Path> files = new ArrayList<>(List.of(path));
      Stream.of(HEADER, CLASSES, DirectoryLock.FILE).map(this::file).forEach(files::add);
      pages().forEach(page -> files.add(file(page)));
      for (Path file : files) {
        if (Files.exists(file)) {
          Disk.makePrivate(file);
        }
      }
    } catch (IOException e) {
      log.warn("cannot keep other users from reading " + path, e);
    }
  }

  void unlock() {
    try {
      lock.release();
    } catch (IOException e) {
      log.warn("cannot unlock " + path, e);
    }
    PageDeleter.retry();
  }

  /** Deletes the cache's own files, and the directory if it holds no others. */
  void unlockAndDelete() throws IOException {
    try {
      for (PageName page : pages()) {
        PageDeleter.delete(file(page));
      }
      for (String name : List.of(HEADER, CLASSES, Disk.TEMPORARY)) {
        Files.deleteIfExists(file(name));
      }
    } finally {
      lock.releaseAndDelete();
    }
    DirectoryLock.deleteIfEmpty(path);
  }

  /** Some file systems report no size, and in some containers the JDK finds none. */
  private static @Nullable FileStore diskOf(Path path) {
    try {
      FileStore disk = Files.getFileStore(path);
      return disk.getTotalSpace() > 0 ? disk : null;
    } catch (IOException | UnsupportedOperationException e) {
      return null;
    }
  }
}
