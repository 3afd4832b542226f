package dev.collisioncache.model;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.spi.Storage;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;

/** A kind of cache, with options drawn at random. A value is its key, a colon and any text. */
record Variant(
    Kind kind,
    int seed,
    int capacity,
    int bucketSize,
    int hashCodes,
    boolean keyless,
    boolean lazy,
    boolean writesThrough,
    boolean listens,
    Timing timing) {
  static final long AFTER_WRITE = 400;
  static final long AFTER_ACCESS = 150;
  static final int MAX_WEIGHT = 900;
  static final int TOO_LONG = 3000;
  static final long MAX_BYTES = 4 << 20;

  enum Kind {
    FITTED,
    PACKED,
    STRICT_SPARSE,
    SPARSE,
    WEIGHTED,
    OFF_HEAP,
    FILE,
    TIERED
  }

  enum Timing {
    ETERNAL,
    PER_ENTRY,
    WRITE,
    ACCESS,
    WRITE_AND_ACCESS
  }

  static Variant draw(Kind kind, int seed, int capacity) {
    Random random = new Random(seed * 0x9E3779B97F4A7C15L + kind.name().hashCode());
    boolean onHeap = kind.compareTo(Kind.OFF_HEAP) < 0;
    boolean large = capacity > 1000;
    // A large table has small buckets, so that its segments split and merge.
    int bucketSize = large ? 2 : 2 << random.nextInt(4);
    boolean keyless = onHeap && random.nextInt(3) == 0;
    return new Variant(
        kind,
        seed,
        capacity,
        onHeap ? bucketSize : 16,
        !large && random.nextInt(3) == 0 ? 1 + random.nextInt(4) : Integer.MAX_VALUE,
        keyless,
        !onHeap || random.nextInt(4) > 0,
        random.nextBoolean(),
        !keyless && random.nextBoolean(),
        Timing.values()[seed % Timing.values().length]);
  }

  static int keyOf(String value) {
    return Integer.parseInt(value, 0, value.indexOf(':'), 10);
  }

  /** Longs are stored unboxed until another type joins them, so some runs have a few Integers. */
  Number key(int key) {
    if (seed % 3 == 0 || (seed % 3 == 1 && key != capacity)) {
      return (long) key;
    }
    return key;
  }

  boolean inBytes() {
    return kind.compareTo(Kind.OFF_HEAP) >= 0;
  }

  boolean onFile() {
    return kind == Kind.FILE || (kind == Kind.TIERED && seed % 4 == 3);
  }

  boolean limitsEntrySize() {
    return kind == Kind.WEIGHTED || inBytes();
  }

  long afterWrite() {
    return timing == Timing.WRITE || timing == Timing.WRITE_AND_ACCESS ? AFTER_WRITE : Model.NEVER;
  }

  long afterAccess() {
    return timing == Timing.ACCESS || timing == Timing.WRITE_AND_ACCESS
        ? AFTER_ACCESS
        : Model.NEVER;
  }

  /** The most entries that the documentation allows at a capacity. */
  long mostEntries(long limit) {
    if (limit == 0) {
      return 0;
    }
    return switch (kind) {
      case PACKED -> powerOfTwo(limit);
      case SPARSE ->
          limit + powerOfTwo(3 * limit) / Math.min(bucketSize, powerOfTwo(3L * capacity));
      default -> limit;
    };
  }

  CollisionCache<Number, String> open(CollisionBuilder<Number, String> builder, Path directory) {
    Internals.seeded(builder, seed).setBucketSize(bucketSize).setLazyInitBuckets(lazy);
    if (hashCodes != Integer.MAX_VALUE) {
      builder.<Number>setHasher(key -> key.intValue() % hashCodes);
    }
    if (keyless) {
      builder.<Number>setIsValForKey((key, value) -> key.intValue() == keyOf(value));
    }
    if (afterWrite() != Model.NEVER) {
      builder.setExpireAfterWrite(Duration.ofMillis(AFTER_WRITE));
    }
    if (afterAccess() != Model.NEVER) {
      builder.setExpireAfterAccess(Duration.ofMillis(AFTER_ACCESS));
    }
    if (inBytes()) {
      builder.setMaxBytes(MAX_BYTES).setMaxEntryBytes(TOO_LONG - 1);
    }
    if (kind == Kind.TIERED) {
      // From a third of the entries to all of them.
      builder.setHeapEntries(1 + capacity / (1 + seed % 3)).setStoreByValue(seed % 2 == 0);
    }
    return switch (kind) {
      case FITTED -> builder.build();
      case PACKED -> builder.buildPacked();
      case STRICT_SPARSE -> builder.setStrictCapacity(true).buildSparse();
      case SPARSE -> builder.buildSparse();
      case WEIGHTED ->
          builder.setWeigher((key, value) -> value.length()).setMaxWeight(MAX_WEIGHT).build();
      case OFF_HEAP, FILE, TIERED ->
          onFile()
              ? builder.setStorage(Storage.FILE).setDirectory(directory).build()
              : builder.setStorage(Storage.OFF_HEAP).build();
    };
  }

  private static long powerOfTwo(long atLeast) {
    return atLeast <= 1 ? 1 : Long.highestOneBit(atLeast - 1) << 1;
  }
}
