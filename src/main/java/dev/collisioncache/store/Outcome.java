package dev.collisioncache.store;

/** How a write to a store ended. */
public enum Outcome {
  /** The value was stored. */
  STORED,
  /** The entry was removed. */
  REMOVED,
  /** There was nothing to remove. */
  ABSENT,
  /** The value is too large. It was not stored, and any old value was evicted. */
  TOO_LARGE,
  /** Nothing was done: the key may be locked or its entry has expired. Lock it and try again. */
  NEEDS_LOCK,
  /** Nothing was done: the key had an entry when it was opened, which was cleared or evicted. */
  GONE,
  /** Nothing was stored: another node wrote the key during its load, or the server is down. */
  SUPERSEDED
}
