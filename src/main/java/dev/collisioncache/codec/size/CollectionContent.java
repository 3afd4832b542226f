package dev.collisioncache.codec.size;

import static dev.collisioncache.codec.size.VmLayout.REFERENCE;
import static dev.collisioncache.codec.size.VmLayout.array;
import static dev.collisioncache.codec.size.VmLayout.object;

import java.util.Collection;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.IntToLongFunction;
import org.jspecify.annotations.Nullable;

/** The elements of the JDK's collections and maps, and a model of the structure that holds them. */
final class CollectionContent {
  private static final long HASH_NODE = object(Integer.BYTES + 3L * REFERENCE);
  private static final long LINKED_HASH_NODE = object(Integer.BYTES + 5L * REFERENCE);
  private static final long TREE_NODE = object(1 + 5L * REFERENCE);
  private static final long LIST_NODE = object(3L * REFERENCE);

  /** The map inside a set. */
  private static final long INNER_MAP = object(16 + 4L * REFERENCE);

  private CollectionContent() {}

  /** Returns null for any other class, such as a wrapper, whose content may be anybody's. */
  static @Nullable BiConsumer<Object, GraphWalk> ofKnown(Class<?> type) {
    IntToLongFunction structure =
        switch (type.getName().replaceFirst("^java\\.util\\.(concurrent\\.)?", "")) {
          case "ArrayList", "Vector", "PriorityQueue" -> CollectionContent::growingArray;
          case "ArrayDeque" -> size -> growingArray(Math.max(size, 15));
          case "Arrays$ArrayList", "ImmutableCollections$ListN", "CopyOnWriteArrayList" ->
              size -> array(size, REFERENCE);
          case "ImmutableCollections$List12",
              "ImmutableCollections$Set12",
              "ImmutableCollections$Map1",
              "Collections$SingletonList",
              "Collections$SingletonSet",
              "Collections$SingletonMap" ->
              size -> 0;
          case "ImmutableCollections$SetN" -> size -> array(2L * size, REFERENCE);
          case "ImmutableCollections$MapN", "IdentityHashMap" ->
              size -> array(4L * size, REFERENCE);
          case "LinkedList", "ConcurrentLinkedQueue", "ConcurrentLinkedDeque" ->
              size -> size * LIST_NODE;
          case "HashMap", "Hashtable", "Properties", "ConcurrentHashMap" ->
              size -> hashTable(size, HASH_NODE);
          case "LinkedHashMap", "WeakHashMap" -> size -> hashTable(size, LINKED_HASH_NODE);
          case "HashSet" -> size -> INNER_MAP + hashTable(size, HASH_NODE);
          case "LinkedHashSet" -> size -> INNER_MAP + hashTable(size, LINKED_HASH_NODE);
          case "TreeMap", "ConcurrentSkipListMap" -> size -> size * TREE_NODE;
          case "TreeSet" -> size -> INNER_MAP + size * TREE_NODE;
          default -> null;
        };
    return structure == null ? null : (object, walk) -> find(object, structure, walk);
  }

  /** For a view such as a sublist, which is counted as if it were a copy. */
  static @Nullable BiConsumer<Object, GraphWalk> ofView(Class<?> type) {
    if (Map.class.isAssignableFrom(type)) {
      return (map, walk) -> find(map, size -> hashTable(size, HASH_NODE), walk);
    }
    return Collection.class.isAssignableFrom(type)
        ? (elements, walk) -> find(elements, CollectionContent::growingArray, walk)
        : null;
  }

  private static void find(Object container, IntToLongFunction structure, GraphWalk walk) {
    if (container instanceof Map<?, ?> map) {
      walk.add(structure.applyAsLong(map.size()));
      walk.reachAll(
          2L * map.size(),
          each ->
              map.forEach(
                  (key, value) -> {
                    each.accept(key);
                    each.accept(value);
                  }));
    } else if (container instanceof Collection<?> elements) {
      walk.add(structure.applyAsLong(elements.size()));
      walk.reachAll(elements.size(), elements::forEach);
    }
  }

  /**
   * The spare room cannot be seen. A copy has none; a list that grew has up to half its size, and
   * 10 slots at least.
   */
  private static long growingArray(int size) {
    return size == 0 ? 0 : array(Math.max((10 + size) / 2, size + size / 5L), REFERENCE);
  }

  private static long hashTable(int size, long node) {
    long slots = Math.max(16, Long.highestOneBit(size * 4L / 3 - 1) << 1);
    return size == 0 ? 0 : array(slots, REFERENCE) + size * node;
  }
}
