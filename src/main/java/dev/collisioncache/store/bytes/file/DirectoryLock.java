package dev.collisioncache.store.bytes.file;

import dev.collisioncache.util.Log;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * Keeps a cache's directory to one open cache on the machine.
 *
 * <p>The system releases a file lock when its process ends, however it ends. POSIX also releases it
 * when the process closes any descriptor of the file, as a backup from inside the process does. So
 * the file names its holder too, and whoever gets the lock checks that this process has ended.
 */
public final class DirectoryLock {
  public static final String FILE = "lock";

  /** The holder's process id and start time, and what tells the file from a copy of it. */
  public static final int BYTES = 2 * Long.BYTES + Integer.BYTES;

  /** Linux derives start times from the wall clock, so two JVMs may differ a little on one. */
  private static final long START_TOLERANCE_MILLIS = 2000;

  /** A lock file that is open. It may have been deleted since, and another created. */
  private record Descriptor(FileChannel channel, int identity) {
    boolean isAt(Path path) throws IOException {
      return Files.exists(path) && identityOf(path) == identity;
    }

    /** Windows keeps others from reading a locked range, so the lock lies beyond the content. */
    boolean tryLock() throws IOException {
      return channel.tryLock(BYTES, 1, false) != null;
    }
  }

  /** One descriptor for each file, since closing a second would release the lock. */
  private static final Map<Path, Descriptor> OPEN = new HashMap<>();

  private final Path path;

  private DirectoryLock(Path path) {
    this.path = path;
  }

  /** Creates the directory if need be. Throws CacheException if it is in use. */
  static synchronized DirectoryLock acquire(Path directory, Log log) throws IOException {
    Disk.createDirectory(directory);
    Path path = directory.toRealPath().resolve(FILE);
    try {
      Disk.uninterrupted(() -> lockOrClose(path, directory, log));
    } catch (OverlappingFileLockException e) {
      throw log.failure(directory + " is in use by another cache in this JVM");
    }
    return new DirectoryLock(path);
  }

  /** Deletes a directory unless it holds a file, such as the lock of an open cache. */
  static synchronized void deleteIfEmpty(Path directory) throws IOException {
    try {
      Files.deleteIfExists(directory);
    } catch (DirectoryNotEmptyException e) {
      // What is left is not ours, or is deleted later.
    }
  }

  void release() throws IOException {
    synchronized (DirectoryLock.class) {
      FileChannel channel = forget(path);
      try (channel) {
        if (Files.exists(path)) {
          Disk.empty(path);
        }
      }
    }
  }

  /** Deletes the file while it is locked, or on Windows, which refuses that, just afterwards. */
  void releaseAndDelete() throws IOException {
    synchronized (DirectoryLock.class) {
      if (tryDelete()) {
        forget(path).close();
      } else {
        release();
        // This fails only if another process has opened the cache since.
        tryDelete();
      }
    }
  }

  private boolean tryDelete() {
    try {
      Files.deleteIfExists(path);
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  private static FileChannel forget(Path path) {
    return Objects.requireNonNull(OPEN.remove(path)).channel;
  }

  private static Descriptor open(Path path) throws IOException {
    Descriptor kept = OPEN.get(path);
    if (kept != null) {
      if (kept.isAt(path)) {
        return kept;
      }
      // Its file was deleted or replaced. Locking throws if a cache of this JVM still holds it.
      kept.tryLock();
      forget(path).close();
    }
    FileChannel channel = Disk.open(path);
    try {
      Descriptor opened = new Descriptor(channel, identityOf(path));
      OPEN.put(path, opened);
      return opened;
    } catch (IOException e) {
      channel.close();
      throw e;
    }
  }

  private static Path lockOrClose(Path path, Path directory, Log log) throws IOException {
    Descriptor descriptor = open(path);
    FileChannel channel = descriptor.channel;
    boolean close = true;
    try {
      // The file is gone or new if its last holder destroyed the cache a moment ago.
      if (!descriptor.tryLock() || !descriptor.isAt(path)) {
        throw log.failure(directory + " is in use by another process");
      }
      Optional<ProcessHandle> holder = otherHolder(channel, descriptor.identity);
      if (holder.isPresent()) {
        throw log.failure(directory + " is in use by another process, " + holder.get().pid());
      }
      nameThisProcess(channel, descriptor.identity);
      close = false;
      return path;
    } catch (OverlappingFileLockException e) {
      close = false;
      throw e;
    } finally {
      if (close) {
        OPEN.remove(path);
        channel.close();
      }
    }
  }

  private static Optional<ProcessHandle> otherHolder(FileChannel channel, int identity)
      throws IOException {
    ByteBuffer content = ByteBuffer.allocate(BYTES);
    if (channel.read(content, 0) < BYTES || content.getInt(2 * Long.BYTES) != identity) {
      return Optional.empty();
    }
    long start = content.getLong(Long.BYTES);
    return ProcessHandle.of(content.getLong(0))
        .filter(process -> process.pid() != ProcessHandle.current().pid())
        .filter(
            process -> start != 0 && Math.abs(startOf(process) - start) < START_TOLERANCE_MILLIS)
        // A process that was killed has no command line while it waits to be reaped.
        .filter(
            process -> process.info().commandLine().filter(line -> !line.isEmpty()).isPresent());
  }

  private static void nameThisProcess(FileChannel channel, int identity) throws IOException {
    ProcessHandle self = ProcessHandle.current();
    ByteBuffer content = ByteBuffer.allocate(BYTES);
    try {
      Disk.write(channel, content.putLong(self.pid()).putLong(startOf(self)).putInt(identity), 0);
    } catch (ClosedByInterruptException e) {
      throw e;
    } catch (IOException diskFull) {
      // The cache opens all the same, under the system's lock alone.
    }
  }

  private static long startOf(ProcessHandle process) {
    return process.info().startInstant().map(Instant::toEpochMilli).orElse(0L);
  }

  private static int identityOf(Path path) throws IOException {
    Object key = Files.readAttributes(path, BasicFileAttributes.class).fileKey();
    return Objects.requireNonNullElse(key, path).toString().hashCode();
  }
}
