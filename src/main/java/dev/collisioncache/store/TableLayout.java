package dev.collisioncache.store;

/** How a table's number of slots follows from its capacity. */
public enum TableLayout {
  /** As few buckets as hold the capacity well. */
  FITTED,
  /** The next power of two, with no count of entries: a full bucket evicts. */
  PACKED,
  /** The next power of two after the sparse factor. */
  SPARSE
}
