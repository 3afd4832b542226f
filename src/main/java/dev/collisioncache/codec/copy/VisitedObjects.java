package dev.collisioncache.codec.copy;

import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The objects that one copy has met, numbered in that order, with their copies. Most graphs are
 * small, and scanning a few references is much cheaper than a first identity hash code.
 */
final class VisitedObjects {
  private static final int SCAN_LIMIT = 32;

  /** Object n at 2n, its copy at 2n + 1. */
  private @Nullable Object[] pairs = new Object[8];

  private int count;

  /** Beyond the scan limit: open addressing by identity hash, holding numbers plus one. */
  private int @Nullable [] index;

  private long firstFinished;
  private @Nullable BitSet laterFinished;

  /** Returns the object's number, or -1. */
  int find(Object original) {
    int[] table = index;
    if (table != null) {
      return table[probe(table, original)] - 1;
    }
    for (int number = 0; number < count; number++) {
      if (pairs[2 * number] == original) {
        return number;
      }
    }
    return -1;
  }

  int add(Object original) {
    if (2 * count == pairs.length) {
      grow();
    }
    pairs[2 * count] = original;
    if (index != null) {
      index[probe(index, original)] = count + 1;
    }
    return count++;
  }

  void begin(int number, Object copy) {
    pairs[2 * number + 1] = copy;
  }

  void finish(int number, @Nullable Object copy) {
    pairs[2 * number + 1] = copy;
    if (number < Long.SIZE) {
      firstFinished |= 1L << number;
    } else {
      if (laterFinished == null) {
        laterFinished = new BitSet();
      }
      laterFinished.set(number);
    }
  }

  boolean isFinished(int number) {
    return number < Long.SIZE
        ? (firstFinished & (1L << number)) != 0
        : laterFinished != null && laterFinished.get(number);
  }

  @Nullable Object copyOf(int number) {
    return pairs[2 * number + 1];
  }

  private void grow() {
    pairs = Arrays.copyOf(pairs, pairs.length * 2);
    if (count >= SCAN_LIMIT) {
      int[] table = new int[pairs.length]; // At most half full.
      for (int number = 0; number < count; number++) {
        table[probe(table, pairs[2 * number])] = number + 1;
      }
      index = table;
    }
  }

  /** Finds the object's place in the table, or the free one where it belongs. */
  private int probe(int[] table, @Nullable Object original) {
    int mask = table.length - 1;
    int place = System.identityHashCode(original) & mask;
    while (table[place] != 0 && pairs[2 * (table[place] - 1)] != original) {
      place = (place + 1) & mask;
    }
    return place;
  }
}
