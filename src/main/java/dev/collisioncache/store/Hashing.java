package dev.collisioncache.store;

import dev.collisioncache.spi.Hasher;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Hashes and compares keys. The high bits of a hash choose the bucket, the low bits the tag. */
public final class Hashing<K> {
  /** Matches {@code byte[]} keys by their content, and all others as they do themselves. */
  public static final Hasher<Object> BY_CONTENT = new ContentHasher();

  private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;
  private static final long SECOND_MULTIPLIER = 0xD6E8FEB86659FD93L;

  private final @Nullable Hasher<? super K> hasher;
  private final int seed;

  public Hashing(@Nullable Hasher<? super K> hasher, int seed) {
    this.hasher = hasher;
    this.seed = seed;
  }

  public int seed() {
    return seed;
  }

  public Hashing<K> withSeed(int other) {
    return new Hashing<>(hasher, other);
  }

  public int hash(K key) {
    // Long.hashCode folds the halves, which gives ids that pack two numbers few distinct codes.
    long code =
        hasher != null ? hasher.hash(key) : key instanceof Long number ? number : key.hashCode();
    // One multiplication alone lets keys with a common stride crowd into a few buckets.
    long mixed = (code ^ seed) * GOLDEN_RATIO;
    return (int) (((mixed ^ (mixed >>> 32)) * SECOND_MULTIPLIER) >>> 32);
  }

  public boolean equal(K key, K other) {
    return hasher == null ? key.equals(other) : hasher.equal(key, other);
  }

  /** Whether keys match by their own {@code hashCode} and {@code equals}. */
  public boolean isNatural() {
    return hasher == null;
  }

  /** Whether a key matches every key that it {@code equals}, and a Long no other. */
  public boolean acceptsEquals() {
    return hasher == null || hasher == BY_CONTENT;
  }

  /** Returns a stand-in for the key that a JDK map matches as this table would. */
  public Object mapKey(K key) {
    return hasher == null ? key : new HashedKey<>(this, key, hash(key));
  }

  private static final class ContentHasher implements Hasher<Object> {
    @Override
    public int hash(Object key) {
      return key instanceof byte[] bytes ? Arrays.hashCode(bytes) : key.hashCode();
    }

    @Override
    public boolean equal(Object first, Object second) {
      if (first instanceof byte[] bytes && second instanceof byte[] other) {
        return Arrays.equals(bytes, other);
      }
      return first.equals(second);
    }
  }

  /** Not Comparable: a key's own order need not agree with a hasher's equality. */
  private record HashedKey<K>(Hashing<K> hashing, K key, int hash) {
    @Override
    public int hashCode() {
      return hash;
    }

    @Override
    @SuppressWarnings("unchecked")
    public boolean equals(@Nullable Object other) {
      return other instanceof HashedKey<?> that && hashing.equal(key, (K) that.key);
    }
  }
}
