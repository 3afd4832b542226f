package dev.collisioncache.store.bytes.file;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.collisioncache.store.bytes.memory.Memory;
import dev.collisioncache.store.bytes.memory.Page;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** File operations that an interrupt does not disturb, on files that only their owner can read. */
final class Disk {
  static final String TEMPORARY = "temporary";

  /** The JDK copies each write into a direct buffer, which the thread then keeps. */
  private static final int CHUNK = 64 << 10;

  private static final Set<PosixFilePermission> PRIVATE_FILE =
      PosixFilePermissions.fromString("rw-------");
  private static final Set<PosixFilePermission> PRIVATE_DIRECTORY =
      PosixFilePermissions.fromString("rwx------");

  interface Task<T> {
    T run() throws IOException;
  }

  private interface ChannelTask<T> {
    T run(FileChannel channel) throws IOException;
  }

  private Disk() {}

  /** Creates a cache's directory. Those above it may be shared, and get the usual permissions. */
  static void createDirectory(Path directory) throws IOException {
    Path parent = directory.getParent();
    if (parent != null && !Files.isDirectory(parent)) {
      Files.createDirectories(parent);
    }
    if (!Files.isDirectory(directory)) {
      Files.createDirectories(directory, attributes(directory, PRIVATE_DIRECTORY));
    }
  }

  /** Takes away the access that earlier releases, or a restored backup, gave to others. */
  static void makePrivate(Path path) throws IOException {
    Set<PosixFilePermission> wanted = Files.isDirectory(path) ? PRIVATE_DIRECTORY : PRIVATE_FILE;
    if (isPosix(path) && !wanted.containsAll(Files.getPosixFilePermissions(path))) {
      Files.setPosixFilePermissions(path, wanted);
    }
  }

  /** Opens a file to read and write, and creates it if need be. */
  static FileChannel open(Path file) throws IOException {
    return FileChannel.open(file, Set.of(CREATE, READ, WRITE), attributes(file, PRIVATE_FILE));
  }

  static byte[] read(Path file, int limit) throws IOException {
    return uninterrupted(
        () -> {
          try (InputStream in = Files.newInputStream(file)) {
            return in.readNBytes(limit);
          }
        });
  }

  /**
   * Replaces a file in one step.
   *
   * @param durable whether the new content must survive a power loss
   */
  static void replace(Path file, ByteBuffer content, boolean durable) throws IOException {
    Path temporary = file.resolveSibling(TEMPORARY);
    try {
      Files.deleteIfExists(temporary);
      with(temporary, channel -> write(channel, content, 0));
      if (durable) {
        sync(temporary);
      }
      Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(temporary);
    }
    if (durable) {
      syncDirectory(file.resolveSibling("."));
    }
  }

  /**
   * Fills a file up to a size with zeros. They are really written: on a full disk, a store into a
   * sparse mapping would be a bus error and not an exception.
   */
  static void extend(Path file, int size) throws IOException {
    with(
        file,
        channel -> {
          long length = channel.size();
          ByteBuffer zeros = ByteBuffer.allocate((int) Math.max(0, Math.min(CHUNK, size - length)));
          while (length < size) {
            length = write(channel, zeros.slice(0, (int) Math.min(CHUNK, size - length)), length);
          }
          return length;
        });
  }

  static void empty(Path file) throws IOException {
    with(file, channel -> channel.truncate(0));
  }

  static Page map(Path file, PageName name) throws IOException {
    return new Page(
        name.id(), name.salt(), with(file, channel -> Memory.map(channel, name.size())));
  }

  static void sync(Path file) throws IOException {
    with(
        file,
        channel -> {
          channel.force(true);
          return file;
        });
  }

  static void syncDirectory(Path directory) {
    try {
      uninterrupted(
          () -> {
            try (FileChannel channel = FileChannel.open(directory)) {
              channel.force(true);
              return directory;
            }
          });
    } catch (IOException unsupported) {
      // Windows cannot open a directory, and needs no sync of one.
    }
  }

  /** An interrupt closes a channel, so the task opens its own and is run again. */
  static <T> T uninterrupted(Task<T> task) throws IOException {
    boolean interrupted = Thread.interrupted();
    try {
      while (true) {
        try {
          return task.run();
        } catch (ClosedByInterruptException e) {
          interrupted |= Thread.interrupted();
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Writes all of a buffer's capacity, and returns the position after it. */
  static long write(FileChannel channel, ByteBuffer content, long position) throws IOException {
    for (int done = 0; done < content.capacity(); ) {
      int length = Math.min(CHUNK, content.capacity() - done);
      done += channel.write(content.slice(done, length), position + done);
    }
    return position + content.capacity();
  }

  private static <T> T with(Path file, ChannelTask<T> task) throws IOException {
    return uninterrupted(
        () -> {
          try (FileChannel channel = open(file)) {
            return task.run(channel);
          }
        });
  }

  private static FileAttribute<?>[] attributes(Path path, Set<PosixFilePermission> permissions) {
    return isPosix(path)
        ? new FileAttribute<?>[] {PosixFilePermissions.asFileAttribute(permissions)}
        : new FileAttribute<?>[0];
  }

  private static boolean isPosix(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("posix");
  }
}
