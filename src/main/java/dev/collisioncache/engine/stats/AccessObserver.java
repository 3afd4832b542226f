package dev.collisioncache.engine.stats;

/**
 * Hears how a cache is used, whether or not statistics are on. It learns of keys by their hashes,
 * runs no code of the user's, and never blocks for long.
 */
public interface AccessObserver {
  /** Returns what is to hear of each read by key. */
  ReadSampler reads();

  /** Hears of a value that was put or loaded. */
  void written(int hash, long deadline);

  /** Hears that a caller has removed a key, or would have if it had been there. */
  void removed(int hash);

  void cleared();

  /** Hears how long a loader took for this many keys, or with 0 keys to decode one. */
  void loaded(int keys, long nanos);
}
