package dev.collisioncache.store.bytes;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.bytes.file.DirectoryLock;
import dev.collisioncache.testing.Storages;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** Caches of numbered values, and their files. */
final class Fixtures {
  static final int KB = 1 << 10;
  static final int MB = 1 << 20;

  private Fixtures() {}

  static <K, V> CollisionBuilder<K, V> builder(
      Class<K> keyType, Class<V> valueType, Storage storage, Path directory, long maxBytes) {
    CollisionBuilder<K, V> builder =
        CollisionCache.withCapacity(CollisionCache.UNBOUNDED, valueType)
            .setKeyType(keyType)
            .setStorage(storage)
            .setMaxBytes(maxBytes)
            .setStatisticsEnabled(true);
    Internals.seeded(builder, 1);
    return storage == Storage.FILE ? builder.setDirectory(directory) : builder;
  }

  static CollisionBuilder<Long, byte[]> builder(Storage storage, Path directory, long maxBytes) {
    return builder(Long.class, byte[].class, storage, directory, maxBytes);
  }

  static CollisionCache<Long, byte[]> file(Path directory, long maxBytes) {
    return builder(Storage.FILE, directory, maxBytes).build();
  }

  /** Returns bytes that follow from a number, and start with it if they have room. */
  static byte[] value(long number, int length) {
    byte[] value = new byte[length];
    new SplittableRandom(number).nextBytes(value);
    if (length >= Long.BYTES) {
      ByteBuffer.wrap(value).putLong(number);
    }
    return value;
  }

  static long numberOf(byte[] value) {
    return ByteBuffer.wrap(value).getLong();
  }

  /** Returns the entries, with values that compare by content. */
  static Map<Long, ByteBuffer> contents(CollisionCache<Long, byte[]> cache) {
    Map<Long, ByteBuffer> contents = new HashMap<>();
    cache.forEach(entry -> contents.put(entry.getKey(), ByteBuffer.wrap(entry.getValue())));
    return contents;
  }

  static void audit(CollisionCache<?, ?> cache) {
    Storages.audit(cache);
  }

  static List<Path> files(Path directory, String suffix) throws IOException {
    try (Stream<Path> all = Files.walk(directory)) {
      return all.filter(file -> Files.isRegularFile(file) && file.toString().endsWith(suffix))
          .sorted()
          .toList();
    }
  }

  static long fileBytes(Path directory) throws IOException {
    long bytes = 0;
    for (Path file : files(directory, "")) {
      bytes += Files.size(file);
    }
    return bytes;
  }

  /** Reads every file but the lock, since closing that would unlock it. */
  static Map<Path, ByteBuffer> image(Path directory) throws IOException {
    Map<Path, ByteBuffer> image = new TreeMap<>();
    for (Path file : files(directory, "")) {
      if (!file.endsWith(DirectoryLock.FILE)) {
        image.put(directory.relativize(file), ByteBuffer.wrap(Files.readAllBytes(file)));
      }
    }
    return image;
  }

  static void unzip(String resource, Path directory) throws IOException {
    try (ZipInputStream zip = new ZipInputStream(Fixtures.class.getResourceAsStream(resource))) {
      for (ZipEntry file = zip.getNextEntry(); file != null; file = zip.getNextEntry()) {
        Path target = directory.resolve(file.getName());
        Files.createDirectories(target.getParent());
        Files.copy(zip, target);
      }
    }
  }

  static void restore(Map<Path, ByteBuffer> image, Path directory) throws IOException {
    for (Map.Entry<Path, ByteBuffer> file : image.entrySet()) {
      Path target = directory.resolve(file.getKey());
      Files.createDirectories(target.getParent());
      Files.write(target, file.getValue().array());
    }
  }
}
