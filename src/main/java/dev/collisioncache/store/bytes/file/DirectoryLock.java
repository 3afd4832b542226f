package dev.collisioncache.store.bytes.file;

import dev.collisioncache.util.Log;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Keeps a cache's directory to one open cache on the machine. The system releases the lock when the
 * process ends, however it ends.
 */
public final class DirectoryLock {
  public static final String FILE = "lock";

  private static final ReentrantLock GUARD = new ReentrantLock();

  /** One descriptor for each file: under POSIX, closing any of them drops the process's lock. */
  private static final Map<Path, RandomAccessFile> OPEN = new HashMap<>();

  private final Path path;

  private DirectoryLock(Path path) {
    this.path = path;
  }

  /** Throws CacheException if the directory is in use. */
  static DirectoryLock acquire(Path directory, Log log) throws IOException {
    Path path = directory.toRealPath().resolve(FILE);
    GUARD.lock();
    try {
      RandomAccessFile file = OPEN.get(path);
      if (file == null) {
        file = new RandomAccessFile(path.toFile(), "rw");
        OPEN.put(path, file);
      }
      boolean locked;
      try {
        // The file is gone if its last holder destroyed the cache a moment ago.
        locked = file.getChannel().tryLock() != null && Files.exists(path);
      } catch (OverlappingFileLockException e) {
        throw log.failure(directory + " is in use by another cache in this JVM", null);
      } catch (IOException e) {
        OPEN.remove(path);
        file.close();
        throw e;
      }
      if (!locked) {
        OPEN.remove(path);
        file.close();
        throw log.failure(directory + " is in use by another process", null);
      }
      return new DirectoryLock(path);
    } finally {
      GUARD.unlock();
    }
  }

  void release() throws IOException {
    GUARD.lock();
    try {
      RandomAccessFile file = OPEN.remove(path);
      if (file != null) {
        file.close();
      }
    } finally {
      GUARD.unlock();
    }
  }
}
