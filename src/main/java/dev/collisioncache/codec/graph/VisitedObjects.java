package dev.collisioncache.codec.graph;

import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The objects of a graph that have been met, numbered in that order. Most graphs are small, and
 * scanning a few references is much cheaper than a first identity hash code.
 */
public final class VisitedObjects {
  private static final int SCAN_LIMIT = 32;

  private Object[] objects = new Object[4];
  private int count;

  /** Beyond the scan limit: open addressing by identity hash, holding numbers plus one. */
  private int @Nullable [] index;

  private @Nullable Set<Object> lookalikes;

  /** Returns the object's number, or -1. */
  public int find(Object object) {
    int[] table = index;
    if (table != null) {
      return table[probe(table, object)] - 1;
    }
    for (int number = 0; number < count; number++) {
      if (objects[number] == object) {
        return number;
      }
    }
    return -1;
  }

  public void add(Object object) {
    if (count == objects.length) {
      grow();
    }
    objects[count++] = object;
    if (index != null) {
      index[probe(index, object)] = count;
    }
  }

  public List<Object> all() {
    return Arrays.asList(objects).subList(0, count);
  }

  /** Notes a copy of the set behind a read-only view. That set itself cannot be reached. */
  public void addLookalike(EnumSet<?> set) {
    if (lookalikes == null) {
      lookalikes = Collections.newSetFromMap(new IdentityHashMap<>());
    }
    lookalikes.add(set);
  }

  public boolean hasLookalikes() {
    return lookalikes != null;
  }

  /** Falls back if the set behind a view may be in the graph too: the two would part ways. */
  public void checkLookalikes() {
    if (lookalikes != null) {
      Set<Object> contents = new HashSet<>(lookalikes);
      for (Object object : all()) {
        Fallback.unless(
            !(object instanceof EnumSet<?>)
                || lookalikes.contains(object)
                || !contents.contains(object),
            "it holds an EnumSet and a view that may be of that set");
      }
    }
  }

  private void grow() {
    objects = Arrays.copyOf(objects, Math.max(16, count * 2));
    if (count >= SCAN_LIMIT) {
      int[] table = new int[objects.length * 2]; // At most half full.
      for (int number = 0; number < count; number++) {
        table[probe(table, objects[number])] = number + 1;
      }
      index = table;
    }
  }

  /** Finds the object's place in the table, or the free one where it belongs. */
  private int probe(int[] table, Object object) {
    int mask = table.length - 1;
    int place = System.identityHashCode(object) & mask;
    while (table[place] != 0 && objects[table[place] - 1] != object) {
      place = (place + 1) & mask;
    }
    return place;
  }
}
