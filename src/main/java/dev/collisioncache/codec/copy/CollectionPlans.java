package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;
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
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Plans for the JDK's modifiable collections: make an empty one, then add copies. */
@SuppressWarnings({"unchecked", "JdkObsolete", "NonApiType"}) // Each plan knows its exact class.
final class CollectionPlans {
  private CollectionPlans() {}

  static void addTo(Map<Class<?>, CopyPlan> plans) {
    plans.put(ArrayList.class, CollectionPlans::copyArrayList);
    plans.put(LinkedList.class, sequence(size -> new LinkedList<>()));
    plans.put(ArrayDeque.class, sequence(ArrayDeque::new));
    plans.put(ConcurrentLinkedQueue.class, sequence(size -> new ConcurrentLinkedQueue<>()));
    plans.put(CopyOnWriteArrayList.class, CollectionPlans::copyOnWriteList);

    plans.put(HashSet.class, set(size -> new HashSet<>(hashCapacity(size))));
    plans.put(LinkedHashSet.class, set(size -> new LinkedHashSet<>(hashCapacity(size))));
    plans.put(TreeSet.class, CollectionPlans::copyTreeSet);
    plans.put(EnumSet.noneOf(Thread.State.class).getClass(), CollectionPlans::copyEnumSet);

    plans.put(HashMap.class, map(from -> new HashMap<>(hashCapacity(from.size()))));
    plans.put(ConcurrentHashMap.class, map(from -> new ConcurrentHashMap<>(from.size())));
    plans.put(IdentityHashMap.class, map(from -> new IdentityHashMap<>(from.size())));
    // Only a clone can inherit access order, or an enum's class, through the public API.
    plans.put(LinkedHashMap.class, map(from -> emptied(((LinkedHashMap<?, ?>) from).clone())));
    plans.put(EnumMap.class, map(CollectionPlans::emptyEnumMap));
    plans.put(TreeMap.class, sortedMap(TreeMap::new));
    plans.put(ConcurrentSkipListMap.class, sortedMap(ConcurrentSkipListMap::new));
  }

  /** The commonest collection has a loop of its own, in which no call is virtual. */
  private static Object copyArrayList(Object original, GraphCopy graph) throws Throwable {
    ArrayList<?> from = (ArrayList<?>) original;
    ArrayList<@Nullable Object> to = graph.begin(new ArrayList<>(from.size()));
    for (Object element : from) {
      to.add(graph.copy(element));
    }
    return to;
  }

  private static CopyPlan sequence(IntFunction<Collection<@Nullable Object>> empty) {
    return (original, graph) -> {
      Collection<?> from = (Collection<?>) original;
      Collection<@Nullable Object> to = graph.begin(empty.apply(from.size()));
      for (Object element : from) {
        to.add(graph.copy(element));
      }
      return to;
    };
  }

  private static Object copyOnWriteList(Object original, GraphCopy graph) throws Throwable {
    List<Object> to = graph.begin(new CopyOnWriteArrayList<>());
    Object[] elements = ((List<?>) original).toArray();
    graph.copyAll(elements);
    to.addAll(Arrays.asList(elements));
    return to;
  }

  private static CopyPlan set(IntFunction<Set<@Nullable Object>> empty) {
    return (original, graph) -> {
      Set<?> from = (Set<?>) original;
      return fill(from, empty.apply(from.size()), graph, graph.mark());
    };
  }

  private static Object copyTreeSet(Object original, GraphCopy graph) throws Throwable {
    SortedSet<?> from = (SortedSet<?>) original;
    int mark = graph.mark();
    return fill(from, new TreeSet<>(copyOrder(from.comparator(), graph)), graph, mark);
  }

  private static <E extends Enum<E>> Object copyEnumSet(Object original, GraphCopy graph)
      throws Throwable {
    EnumSet<E> from = (EnumSet<E>) original;
    // Any constant will do to check that the enum resolves to itself.
    graph.copy((from.isEmpty() ? EnumSet.complementOf(from) : from).iterator().next());
    return from.clone();
  }

  private static CopyPlan map(Function<Map<?, ?>, Map<@Nullable Object, @Nullable Object>> empty) {
    return (original, graph) -> {
      Map<?, ?> from = (Map<?, ?>) original;
      return fill(from, empty.apply(from), graph, graph.mark());
    };
  }

  private static CopyPlan sortedMap(
      Function<@Nullable Comparator<Object>, Map<@Nullable Object, @Nullable Object>> empty) {
    return (original, graph) -> {
      SortedMap<?, ?> from = (SortedMap<?, ?>) original;
      int mark = graph.mark();
      return fill(from, empty.apply(copyOrder(from.comparator(), graph)), graph, mark);
    };
  }

  private static @Nullable Comparator<Object> copyOrder(
      @Nullable Comparator<?> order, GraphCopy graph) throws Throwable {
    return (Comparator<Object>) graph.copy(order);
  }

  private static Map<@Nullable Object, @Nullable Object> emptyEnumMap(Map<?, ?> from) {
    Fallback.unless(!from.isEmpty()); // No key shows whether the enum resolves to itself.
    return emptied(((EnumMap<?, ?>) from).clone());
  }

  private static Map<@Nullable Object, @Nullable Object> emptied(Object clone) {
    Map<@Nullable Object, @Nullable Object> map = (Map<@Nullable Object, @Nullable Object>) clone;
    map.clear();
    return map;
  }

  private static int hashCapacity(int size) {
    return Math.max(16, (int) Math.ceil(size / 0.75));
  }

  /** The mark is from before the comparator was copied, if there is one. */
  private static Object fill(Set<?> from, Set<@Nullable Object> to, GraphCopy graph, int mark)
      throws Throwable {
    graph.begin(to);
    DeferredEntries late = null;
    for (Object element : from) {
      Object key = graph.copy(element);
      if (late == null && graph.isCompleteSince(mark)) {
        add(to, key);
      } else {
        late = late != null ? late : new DeferredEntries(to, (k, unused) -> add(to, k));
        late.add(key, null);
      }
    }
    if (late != null) {
      graph.fillLater(late);
    }
    return to;
  }

  private static Object fill(
      Map<?, ?> from, Map<@Nullable Object, @Nullable Object> to, GraphCopy graph, int mark)
      throws Throwable {
    graph.begin(to);
    DeferredEntries late = null;
    int keyMark = mark;
    for (Map.Entry<?, ?> entry : from.entrySet()) {
      Object key = graph.copy(entry.getKey());
      if (late == null && !graph.isCompleteSince(keyMark)) {
        late = new DeferredEntries(to.keySet(), (k, v) -> put(to, k, v));
      }
      Object value = graph.copy(entry.getValue());
      keyMark = graph.mark(); // An unfinished value does no harm.
      if (late == null) {
        put(to, key, value);
      } else {
        late.add(key, value);
      }
    }
    if (late != null) {
      graph.fillLater(late);
    }
    return to;
  }

  // Serialization keeps a sorted collection's order without comparing, even if the copies compare
  // differently, say by a transient field. So each copy must come last here too.

  private static void add(Set<@Nullable Object> set, @Nullable Object key) {
    boolean added = set.add(key);
    if (set instanceof TreeSet<?> sorted) {
      Fallback.unless(added && sorted.last() == key);
    }
  }

  private static void put(
      Map<@Nullable Object, @Nullable Object> map, @Nullable Object key, @Nullable Object value) {
    map.put(key, value);
    if (map instanceof TreeMap<?, ?> || map instanceof ConcurrentSkipListMap<?, ?>) {
      Fallback.unless(((SortedMap<?, ?>) map).lastKey() == key);
    }
  }
}
