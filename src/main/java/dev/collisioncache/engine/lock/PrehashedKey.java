package dev.collisioncache.engine.lock;

import dev.collisioncache.store.Hashing;
import org.jspecify.annotations.Nullable;

/**
 * A key for a map that many operations share. It keeps its hash, so that the user's {@code
 * hashCode} never runs there, and a key that starts to throw fails no other. Keys with one hash are
 * ordered where they can be, which keeps a large batch of them from taking quadratic time.
 */
public record PrehashedKey(Hashing<?> hashing, Object key, int hash)
    implements Comparable<PrehashedKey> {
  @Override
  public int hashCode() {
    return hash;
  }

  @Override
  @SuppressWarnings("unchecked")
  public boolean equals(@Nullable Object other) {
    try {
      return other instanceof PrehashedKey that
          && (key == that.key || ((Hashing<Object>) hashing).equal(key, that.key));
    } catch (Exception e) {
      return false;
    }
  }

  @Override
  @SuppressWarnings("unchecked")
  public int compareTo(PrehashedKey other) {
    try {
      return hashing.isNatural()
              && key instanceof Comparable
              && key.getClass() == other.key.getClass()
          ? ((Comparable<Object>) key).compareTo(other.key)
          : 0;
    } catch (Exception e) {
      return 0;
    }
  }
}
