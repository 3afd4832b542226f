package dev.collisioncache.codec.graph;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Entries whose keys are part of a cycle. They are inserted once the keys are complete. */
public final class DeferredEntries {
  private final Set<?> keySet;
  private final BiConsumer<@Nullable Object, @Nullable Object> inserter;
  private final List<@Nullable Object> keys = new ArrayList<>();
  private final List<@Nullable Object> values = new ArrayList<>();

  public DeferredEntries(Set<?> keySet, BiConsumer<@Nullable Object, @Nullable Object> inserter) {
    this.keySet = keySet;
    this.inserter = inserter;
  }

  public void add(@Nullable Object key, @Nullable Object value) {
    keys.add(key);
    values.add(value);
  }

  void insert() {
    for (int i = 0; i < keys.size(); i++) {
      inserter.accept(keys.get(i), values.get(i));
    }
  }

  boolean canBeFound() {
    return keySet.containsAll(keys);
  }
}
