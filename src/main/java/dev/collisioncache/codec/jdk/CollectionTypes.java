package dev.collisioncache.codec.jdk;

import dev.collisioncache.codec.graph.DeferredEntries;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.GraphBuilder;
import dev.collisioncache.codec.jdk.JdkHolder.Assembler;
import dev.collisioncache.codec.jdk.JdkHolder.Parts;
import dev.collisioncache.codec.jdk.JdkHolder.Splitter;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The modifiable collections, which are made empty and then filled: codes 80 to 99. The parts are
 * the elements, or each key and its value. Some start with a header that the constructor needs,
 * such as a comparator.
 */
@SuppressWarnings({"unchecked", "JdkObsolete", "NonApiType"}) // Each entry knows its exact class.
final class CollectionTypes {
  static final Splitter ELEMENTS = (all, visited) -> ((Collection<?>) all).toArray();
  static final Splitter ENTRIES = (map, visited) -> entries((Map<?, ?>) map, 0);

  /** Makes the empty collection. The header is null if the class has none. */
  private interface Factory<T> {
    T make(@Nullable Object header, int size, Parts parts) throws IOException;
  }

  private CollectionTypes() {}

  static void addTo(JdkTypes types) {
    addSequences(types);
    addSets(types);
    addMaps(types);
  }

  private static void addSequences(JdkTypes types) {
    types.holder(80, ELEMENTS, CollectionTypes::assembleArrayList, ArrayList.class);
    types.holder(81, ELEMENTS, sequence(LinkedList::new), LinkedList.class);
    types.holder(82, ELEMENTS, checked(sequence(ArrayDeque::new)), ArrayDeque.class);
    types.holder(83, ELEMENTS, sequence(ConcurrentLinkedQueue::new), ConcurrentLinkedQueue.class);
    types.holder(
        84, ELEMENTS, checked(CollectionTypes::assembleCopyOnWrite), CopyOnWriteArrayList.class);
  }

  private static void addSets(JdkTypes types) {
    types.holder(
        85,
        ELEMENTS,
        set(0, (none, size, parts) -> new HashSet<>(buckets(size, parts))),
        HashSet.class);
    types.holder(
        86,
        ELEMENTS,
        set(0, (none, size, parts) -> new LinkedHashSet<>(buckets(size, parts))),
        LinkedHashSet.class);
    Splitter sorted = (set, visited) -> elements(((SortedSet<?>) set).comparator(), (Set<?>) set);
    types.holder(
        87,
        sorted,
        set(1, (order, size, parts) -> new TreeSet<>((Comparator<Object>) order)),
        TreeSet.class);
    types.holder(
        88,
        sorted,
        set(1, (order, size, parts) -> new ConcurrentSkipListSet<>((Comparator<Object>) order)),
        ConcurrentSkipListSet.class);
    types.holder(
        89,
        (set, visited) -> splitEnumSet((EnumSet<?>) set),
        set(1, (type, size, parts) -> emptyEnumSet(type)),
        EnumSet.noneOf(Thread.State.class).getClass(),
        EnumSet.noneOf(Character.UnicodeScript.class).getClass()); // For more than 64 constants.
  }

  private static void addMaps(JdkTypes types) {
    types.holder(
        90,
        ENTRIES,
        map(0, (none, size, parts) -> new HashMap<>(buckets(size, parts))),
        HashMap.class);
    types.holder(
        91,
        (map, visited) -> entries(isAccessOrdered((LinkedHashMap<?, ?>) map), (Map<?, ?>) map),
        map(
            1,
            (order, size, parts) ->
                new LinkedHashMap<>(buckets(size, parts), 0.75f, Boolean.TRUE.equals(order))),
        LinkedHashMap.class);
    types.holder(
        92,
        ENTRIES,
        map(0, (none, size, parts) -> new ConcurrentHashMap<>(size)),
        ConcurrentHashMap.class);
    types.holder(
        93,
        (map, visited) -> splitIdentityMap((Map<?, ?>) map),
        checked(map(0, (none, size, parts) -> new IdentityHashMap<>(size))),
        IdentityHashMap.class);
    Splitter sorted =
        (map, visited) -> entries(((SortedMap<?, ?>) map).comparator(), (Map<?, ?>) map);
    types.holder(
        94,
        sorted,
        map(1, (order, size, parts) -> new TreeMap<>((Comparator<Object>) order)),
        TreeMap.class);
    types.holder(
        95,
        sorted,
        map(1, (order, size, parts) -> new ConcurrentSkipListMap<>((Comparator<Object>) order)),
        ConcurrentSkipListMap.class);
    types.holder(
        96,
        (map, visited) -> entries(keyType((EnumMap<?, ?>) map), (Map<?, ?>) map),
        map(1, (type, size, parts) -> emptyEnumMap(type)),
        EnumMap.class);
  }

  private static @Nullable Object[] elements(@Nullable Object header, Set<?> set) {
    Object[] elements = set.toArray();
    @Nullable Object[] parts = new Object[1 + elements.length];
    parts[0] = header;
    System.arraycopy(elements, 0, parts, 1, elements.length);
    return parts;
  }

  private static @Nullable Object[] entries(@Nullable Object header, Map<?, ?> map) {
    @Nullable Object[] parts = entries(map, 1);
    parts[0] = header;
    return parts;
  }

  private static @Nullable Object[] entries(Map<?, ?> map, int headers) {
    @Nullable Object[] parts = new Object[headers + 2 * map.size()];
    int count = headers;
    for (Map.Entry<?, ?> entry : map.entrySet()) {
      if (count == parts.length) {
        parts = Arrays.copyOf(parts, count + 16); // A concurrent map has grown meanwhile.
      }
      parts[count++] = entry.getKey();
      parts[count++] = entry.getValue();
    }
    return count == parts.length ? parts : Arrays.copyOf(parts, count);
  }

  private static @Nullable Object @Nullable [] splitEnumSet(EnumSet<?> set) {
    EnumSet<?> sample = set.isEmpty() ? EnumSet.complementOf(set) : set;
    return sample.isEmpty() ? null : elements(sample.iterator().next().getDeclaringClass(), set);
  }

  /** Boxed primitives lose their identity on the fast paths, so they cannot be such keys. */
  private static @Nullable Object[] splitIdentityMap(Map<?, ?> map) {
    Fallback.unless(
        map.keySet().stream().noneMatch(JdkTypes::isBox), "an IdentityHashMap has boxed keys");
    return entries(map, 0);
  }

  private static Class<?> keyType(EnumMap<?, ?> map) throws IOException {
    return map.isEmpty()
        ? FieldFinder.enumIn(map)
        : map.keySet().iterator().next().getDeclaringClass();
  }

  /** No method reveals access order, so this tests whether an access reorders a clone. */
  private static boolean isAccessOrdered(LinkedHashMap<?, ?> map) {
    Map<Object, Object> trial = (Map<Object, Object>) map.clone();
    trial.clear();
    trial.put("first", "");
    trial.put("second", "");
    trial.replace("first", "accessed");
    return trial.keySet().iterator().next().equals("second");
  }

  private static <E extends Enum<E>> Set<@Nullable Object> emptyEnumSet(@Nullable Object type) {
    return (Set<@Nullable Object>) (Set<?>) EnumSet.noneOf((Class<E>) type);
  }

  private static <E extends Enum<E>> Map<@Nullable Object, @Nullable Object> emptyEnumMap(
      @Nullable Object type) {
    return (Map<@Nullable Object, @Nullable Object>)
        (Map<?, ?>) new EnumMap<E, Object>((Class<E>) type);
  }

  private static int buckets(int size, Parts parts) throws IOException {
    int buckets = Math.max(16, (int) Math.ceil(size / 0.75));
    if (size > 0) {
      parts.checkArray(Map.Entry[].class, buckets);
    }
    return buckets;
  }

  /** For a class whose readObject shows the serial filter an array of its parts. */
  static Assembler checked(Assembler assembler) {
    return (graph, parts, count) -> {
      parts.checkArray(Object[].class, count);
      return assembler.assemble(graph, parts, count);
    };
  }

  /** The commonest collection has a loop of its own, in which the list's class is known. */
  private static Object assembleArrayList(GraphBuilder graph, Parts parts, int count)
      throws Throwable {
    parts.checkArray(Object[].class, count);
    ArrayList<@Nullable Object> list = graph.begin(new ArrayList<>(count));
    for (int i = 0; i < count; i++) {
      list.add(parts.next());
    }
    return list;
  }

  private static Object assembleCopyOnWrite(GraphBuilder graph, Parts parts, int count)
      throws Throwable {
    List<@Nullable Object> list = graph.begin(new CopyOnWriteArrayList<>());
    List<@Nullable Object> elements = new ArrayList<>(count);
    for (int i = 0; i < count; i++) {
      elements.add(parts.next());
    }
    list.addAll(elements);
    return list;
  }

  private static Assembler sequence(Supplier<Collection<@Nullable Object>> empty) {
    return (graph, parts, count) -> {
      Collection<@Nullable Object> sequence = graph.begin(empty.get());
      for (int i = 0; i < count; i++) {
        sequence.add(parts.next());
      }
      return sequence;
    };
  }

  private static Assembler set(int headers, Factory<Set<@Nullable Object>> factory) {
    return (graph, parts, count) -> {
      int mark = graph.mark(); // The comparator must be complete too.
      int size = count - headers;
      Set<@Nullable Object> set =
          graph.begin(factory.make(headers == 0 ? null : parts.next(), size, parts));
      DeferredEntries deferred = null;
      for (int i = 0; i < size; i++) {
        Object key = parts.next();
        if (deferred == null && !graph.isCompleteSince(mark)) {
          deferred = new DeferredEntries(set, (k, unused) -> add(set, k));
        }
        if (deferred == null) {
          add(set, key);
        } else {
          deferred.add(key, null);
        }
      }
      if (deferred != null) {
        graph.defer(deferred);
      }
      return set;
    };
  }

  private static Assembler map(
      int headers, Factory<Map<@Nullable Object, @Nullable Object>> factory) {
    return (graph, parts, count) -> {
      int mark = graph.mark();
      int size = (count - headers) / 2;
      Map<@Nullable Object, @Nullable Object> map =
          graph.begin(factory.make(headers == 0 ? null : parts.next(), size, parts));
      DeferredEntries deferred = null;
      for (int i = 0; i < size; i++) {
        Object key = parts.next();
        if (deferred == null && !graph.isCompleteSince(mark)) {
          deferred = new DeferredEntries(map.keySet(), (k, v) -> put(map, k, v));
        }
        Object value = parts.next();
        mark = graph.mark(); // An unfinished value does no harm.
        if (deferred == null) {
          put(map, key, value);
        } else {
          deferred.add(key, value);
        }
      }
      if (deferred != null) {
        graph.defer(deferred);
      }
      return map;
    };
  }

  private static void add(Set<@Nullable Object> set, @Nullable Object key) {
    boolean added = set.add(key);
    if (set instanceof TreeSet<?> || set instanceof ConcurrentSkipListSet<?>) {
      checkOrder(added && ((SortedSet<?>) set).last() == key);
    }
  }

  private static void put(
      Map<@Nullable Object, @Nullable Object> map, @Nullable Object key, @Nullable Object value) {
    map.put(key, value);
    if (map instanceof TreeMap<?, ?> || map instanceof ConcurrentSkipListMap<?, ?>) {
      checkOrder(((SortedMap<?, ?>) map).lastKey() == key);
    }
  }

  /**
   * Serialization keeps a sorted collection's order without comparing, even if the copies compare
   * differently, say by a transient field. So each new key must come last here too.
   */
  private static void checkOrder(boolean cameLast) {
    Fallback.unless(cameLast, "the keys of a sorted collection compare differently when read");
  }
}
