package dev.collisioncache.bench.hitratio;

import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Belady's optimum: the hit ratio of a cache that knows the future, and evicts the key that is
 * needed last. Like the caches that it is compared with, it stores each key that it misses.
 */
final class Optimum {
  /** For each request, the position of the next one for its key, or the length of the trace. */
  private final int[] nextUse;

  Optimum(List<String> keys) {
    nextUse = new int[keys.size()];
    Map<String, Integer> upcoming = new HashMap<>();
    for (int position = nextUse.length - 1; position >= 0; position--) {
      Integer next = upcoming.put(keys.get(position), position);
      nextUse[position] = next == null ? nextUse.length : next;
    }
  }

  double hitRatio(long capacity) {
    // A cached key is known by the position of its next request.
    BitSet awaited = new BitSet();
    long neverAgain = 0;
    long size = 0;
    long hits = 0;
    for (int position = 0; position < nextUse.length; position++) {
      if (awaited.get(position)) {
        hits++;
      } else if (size < capacity) {
        size++;
      } else if (neverAgain > 0) {
        neverAgain--;
      } else {
        awaited.clear(awaited.length() - 1);
      }
      if (nextUse[position] == nextUse.length) {
        neverAgain++;
      } else {
        awaited.set(nextUse[position]);
      }
    }
    return (double) hits / nextUse.length;
  }
}
