package dev.collisioncache.store.bytes.file;

import dev.collisioncache.store.bytes.memory.Memory;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** File operations that an interrupt does not disturb. No descriptor stays open after them. */
final class Disk {
  static final String TEMPORARY = "temporary";

  private static final int CHUNK = 64 << 10;

  private interface ChannelTask<T> {
    T run() throws IOException;
  }

  private Disk() {}

  static byte[] read(Path file, int limit) throws IOException {
    try (InputStream in = new FileInputStream(file.toFile())) {
      return in.readNBytes(limit);
    }
  }

  /** Replaces a file in one step. */
  static void replace(Path file, ByteBuffer content) throws IOException {
    Path temporary = file.resolveSibling(TEMPORARY);
    try {
      try (OutputStream out = new FileOutputStream(temporary.toFile())) {
        byte[] chunk = new byte[Math.min(CHUNK, content.capacity())];
        for (int done = 0; done < content.capacity(); done += chunk.length) {
          int length = Math.min(chunk.length, content.capacity() - done);
          content.get(done, chunk, 0, length);
          out.write(chunk, 0, length);
        }
      }
      Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  /**
   * Maps a file, after filling it up to its size with zeros. They are really written: on a full
   * disk, a store into a sparse mapping would be a bus error and not an exception.
   */
  static Memory map(Path path, int size) throws IOException {
    return uninterrupted(
        () -> {
          try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
            long length = file.length();
            byte[] zeros = new byte[(int) Math.max(0, Math.min(CHUNK, size - length))];
            file.seek(length);
            for (; length < size; length += zeros.length) {
              file.write(zeros, 0, (int) Math.min(zeros.length, size - length));
            }
            return Memory.map(file.getChannel(), size);
          }
        });
  }

  static void sync(Path path) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      file.getFD().sync();
    }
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
  private static <T> T uninterrupted(ChannelTask<T> task) throws IOException {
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
}
