package dev.collisioncache.store;

import java.util.function.Supplier;

/** A cache's expiry settings, for entries that were stored under other settings. */
public interface ExpiryRule<K, V> {
  /** The fingerprint of settings that run users' code, which may differ at each opening. */
  long UNKNOWN = 0;

  /** The fingerprint of a cache in which nothing expires or refreshes. */
  long NONE = 1;

  /** Returns the same number for the same settings, in every JVM. */
  long fingerprint();

  /**
   * Returns the latest times that the settings could give an entry now. It asks for the key and the
   * value only if the times depend on them, and throws whatever users' code throws.
   */
  Lifetime longest(Supplier<K> key, Supplier<V> value);
}
