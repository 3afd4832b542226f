package dev.collisioncache.store.bytes;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.bytes.index.ByteTable;
import dev.collisioncache.store.bytes.index.StoredKey;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Turns keys into the bytes that the table matches, and back. A <i>canonical</i> key has one
 * encoding, and is hashed by it. Any other is hashed as an object, and stands for the bytes of the
 * equal key that is stored, if there is one; it is created only under its key lock, so it is never
 * stored twice. A stored key that can no longer be read, hashed or compared is dropped.
 */
final class KeyEncoder<K> {
  private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;
  private static final long SECOND_MULTIPLIER = 0xD6E8FEB86659FD93L;

  private final Codec<K> codec;
  private final Hashing<K> hashing;
  private final boolean natural;
  private final int seed;
  private final ByteTable table;
  private final AtomicBoolean warned = new AtomicBoolean();

  /** The seed is kept with the files, so that most stored hashes hold in the next process. */
  KeyEncoder(ByteStoreOptions<K, ?> options, Codec<K> codec, int seed, ByteTable table) {
    this.codec = codec;
    this.seed = seed;
    this.table = table;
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

  StoredKey encode(K key) {
    byte[] bytes = codec.encodeBorrowed(key);
    return new StoredKey(bytes, hash(key, bytes));
  }

  /** Returns what to look for, or null if the key is surely absent. */
  @Nullable StoredKey find(K key) {
    return isCanonical(key) ? encode(key) : findEqual(key, hashing.hash(key));
  }

  /** Returns what the key of a record that is being recovered stands for. */
  StoredKey resolve(byte[] bytes) {
    K key = decode(bytes);
    int hash = hash(key, bytes);
    StoredKey equal = isCanonical(key) ? null : findEqual(key, hash);
    return equal != null ? equal : new StoredKey(bytes, hash);
  }

  /** Decodes the key of an entry, or drops the entry and returns null. */
  @Nullable K read(StoredKey stored) {
    try {
      K key = decode(stored.bytes());
      // The checksum covers the value too, so the hash is the cheaper test for damage.
      if (hash(key, stored.bytes()) == stored.hash() || !table.durable) {
        return key;
      }
      if (!isCanonical(key)) {
        return table.reader.find(stored.bytes(), stored.hash(), false) == null ? null : key;
      }
      drop(stored, null);
    } catch (RuntimeException e) {
      drop(stored, e);
    }
    return null;
  }

  /** Decodes the key of an entry that has left the table, or returns null. */
  @Nullable K readEvicted(byte[] bytes) {
    try {
      return decode(bytes);
    } catch (RuntimeException e) {
      warn(e);
      return null;
    }
  }

  private K decode(byte[] bytes) {
    return codec.decodeBorrowed(bytes);
  }

  private @Nullable StoredKey findEqual(K key, int hash) {
    for (byte[] bytes : table.reader.keysWith(hash)) {
      StoredKey stored = new StoredKey(bytes, hash);
      try {
        if (hashing.equal(key, decode(bytes))) {
          return stored;
        }
      } catch (RuntimeException e) {
        drop(stored, e);
      }
    }
    return null;
  }

  private void drop(StoredKey stored, @Nullable RuntimeException failure) {
    if (failure != null && failure.getCause() instanceof StackOverflowError) {
      // The caller's stack is too deep, and the stored key may be sound.
      throw failure;
    }
    table.writer.remove(stored, Put.KEY_LOCKED);
    warn(failure);
  }

  private void warn(@Nullable RuntimeException failure) {
    if (!warned.getAndSet(true)) {
      table.log.warn(
          "a stored key can no longer be read or compared; such entries are dropped", failure);
    }
  }

  private int hash(K key, byte[] bytes) {
    return isCanonical(key) ? hashOfBytes(bytes) : hashing.hash(key);
  }

  private int hashOfBytes(byte[] bytes) {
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
