package dev.collisioncache.store.bytes;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.bytes.index.ByteTableReader;
import dev.collisioncache.store.bytes.index.StoredKey;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import org.jspecify.annotations.Nullable;

/**
 * Turns keys into the bytes that the table matches. A <i>canonical</i> key has one encoding, and is
 * hashed by it. Any other is hashed as an object, and stands for the bytes of the equal key that is
 * stored, if there is one; it is written only under its key lock, so it is never stored twice.
 */
final class KeyEncoder<K> {
  private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;
  private static final long SECOND_MULTIPLIER = 0xD6E8FEB86659FD93L;

  private final Codec<K> codec;
  private final Hashing<K> hashing;
  private final boolean natural;
  private final int seed;
  private final ByteTableReader reader;

  /** The seed is kept with the files, so that most stored hashes hold in the next process. */
  KeyEncoder(ByteStoreOptions<K, ?> options, int seed, ByteTableReader reader) {
    codec = options.keyCodec();
    this.seed = seed;
    this.reader = reader;
    natural = !options.hasHasher();
    hashing = options.hashing().withSeed(seed);
  }

  boolean isCanonical(K key) {
    return natural && codec.isCanonical(key);
  }

  K copy(K key) {
    boolean immutable = codec.isCanonical(key) && !(key instanceof byte[]);
    return immutable ? key : codec.decode(codec.encode(key));
  }

  /** Decodes bytes that are still needed afterwards. */
  K decode(byte[] bytes) {
    return codec.decode(bytes.clone());
  }

  /** Returns what to look for, or null if the key is surely absent. */
  @Nullable StoredKey find(K key) {
    if (isCanonical(key)) {
      return encode(key);
    }
    int hash = hashing.hash(key);
    for (byte[] stored : reader.keysWith(hash)) {
      if (hashing.equal(key, decode(stored))) {
        return new StoredKey(stored, hash);
      }
    }
    return null;
  }

  StoredKey encode(K key) {
    byte[] bytes = codec.encodeBorrowed(key);
    return new StoredKey(bytes, hash(key, bytes));
  }

  /** Returns what the key of a record that is being recovered stands for. */
  StoredKey resolve(byte[] bytes) {
    K key = decode(bytes);
    StoredKey equal = isCanonical(key) ? null : find(key);
    return equal != null ? equal : new StoredKey(bytes, hash(key, bytes));
  }

  private int hash(K key, byte[] bytes) {
    return isCanonical(key) ? hash(bytes) : hashing.hash(key);
  }

  private int hash(byte[] bytes) {
    long state = (seed + ((long) bytes.length << Integer.SIZE)) * SECOND_MULTIPLIER;
    int i = 0;
    for (; i + Long.BYTES <= bytes.length; i += Long.BYTES) {
      state = mix(state ^ (long) RecordLayout.LONGS.get(bytes, i));
    }
    if (i < bytes.length) {
      long tail = 0;
      for (; i < bytes.length; i++) {
        tail = (tail << Byte.SIZE) | (bytes[i] & 0xFF);
      }
      state = mix(state ^ tail);
    }
    return (int) ((state * SECOND_MULTIPLIER) >>> Integer.SIZE);
  }

  /** Uses both halves of the product, so that a change in the last byte reaches every bit. */
  private static long mix(long bits) {
    long folded = (bits * GOLDEN_RATIO) ^ Math.multiplyHigh(bits, GOLDEN_RATIO);
    return folded ^ (folded >>> Integer.SIZE);
  }
}
