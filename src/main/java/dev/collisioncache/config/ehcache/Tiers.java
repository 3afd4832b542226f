package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.HeapSize;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.spi.Storage;

/**
 * Turns Ehcache's tiers into settings. The lowest tier becomes the storage, since it holds every
 * entry, and a heap above it becomes the heap tier.
 */
final class Tiers {
  /** The limit of a tier. */
  record Size(long amount, boolean inBytes) {
    static Size entries(long count) {
      return new Size(count, false);
    }

    static Size bytes(long count) {
      return new Size(count, true);
    }
  }

  private Tiers() {}

  static void heapOnly(Size heap, ForeignValues into, String origin) {
    into.put(Setting.CAPACITY, heap.inBytes ? null : heap.amount, origin);
    if (heap.inBytes) {
      into.put(Setting.MAX_BYTES, heap.amount, origin);
      // As in version 1.0, the user may give a weigher or a max-weight without the other.
      into.put(Setting.MAX_WEIGHT, new HeapSize.Limit(heap.amount), origin);
      into.put(Setting.WEIGHER, new HeapSize.Maker(), origin);
    }
  }

  static void offHeap(Size size, ForeignValues into, String origin) {
    serialized(Storage.OFF_HEAP, size, into, origin);
  }

  static void disk(Size size, boolean persistent, ForeignValues into, String origin) {
    serialized(Storage.FILE, size, into, origin);
    if (!persistent) {
      into.put(Setting.TEMPORARY, true, origin);
    }
  }

  static void heapAbove(Size heap, ForeignValues into, String origin) {
    into.put(heap.inBytes ? Setting.HEAP_BYTES : Setting.HEAP_ENTRIES, heap.amount, origin);
    into.put(heap.inBytes ? Setting.HEAP_ENTRIES : Setting.HEAP_BYTES, null, origin);
  }

  private static void serialized(Storage storage, Size size, ForeignValues into, String origin) {
    into.put(Setting.STORAGE, storage, origin);
    into.put(Setting.SKIP_UNSERIALIZABLE, true, origin);
    into.put(Setting.CAPACITY, size.inBytes ? Parsers.UNBOUNDED : size.amount, origin);
    if (size.inBytes) {
      into.put(Setting.MAX_BYTES, size.amount, origin);
    }
  }
}
