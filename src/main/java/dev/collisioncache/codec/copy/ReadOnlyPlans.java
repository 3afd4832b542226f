package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Plans for the JDK's immutable collections and views, which are built from their contents. */
final class ReadOnlyPlans {
  private ReadOnlyPlans() {}

  @SuppressWarnings("JdkObsolete") // A view's class depends on the kind of list behind it.
  static void addTo(Map<Class<?>, CopyPlan> plans) {
    plans.put(List.of().getClass(), ReadOnlyPlans::copyList);
    plans.put(List.of(1).getClass(), ReadOnlyPlans::copyList);
    plans.put(Set.of().getClass(), ReadOnlyPlans::copySet);
    plans.put(Set.of(1).getClass(), ReadOnlyPlans::copySet);
    plans.put(Map.of().getClass(), ReadOnlyPlans::copyMap);
    plans.put(Map.of(1, 1).getClass(), ReadOnlyPlans::copyMap);
    plans.put(Collections.singletonList(1).getClass(), singleton(Collections::singletonList));
    plans.put(Collections.singleton(1).getClass(), singleton(Collections::singleton));
    plans.put(Collections.singletonMap(1, 1).getClass(), ReadOnlyPlans::copySingletonMap);

    view(plans, new Object[0], array -> Arrays.asList((Object[]) array));
    view(plans, new ArrayList<>(), list -> Collections.unmodifiableList((List<?>) list));
    view(plans, new LinkedList<>(), list -> Collections.unmodifiableList((List<?>) list));
    view(plans, new HashSet<>(), all -> Collections.unmodifiableCollection((Collection<?>) all));
    view(plans, new HashSet<>(), set -> Collections.unmodifiableSet((Set<?>) set));
    view(plans, new TreeSet<>(), set -> Collections.unmodifiableSortedSet((SortedSet<?>) set));
    view(plans, new TreeSet<>(), s -> Collections.unmodifiableNavigableSet((NavigableSet<?>) s));
    view(plans, new HashMap<>(), map -> Collections.unmodifiableMap((Map<?, ?>) map));
    view(plans, new TreeMap<>(), map -> Collections.unmodifiableSortedMap((SortedMap<?, ?>) map));
    view(plans, new TreeMap<>(), m -> Collections.unmodifiableNavigableMap((NavigableMap<?, ?>) m));
  }

  @SuppressWarnings("ReferenceEquality")
  private static Object copyList(Object original, GraphCopy graph) throws Throwable {
    List<?> from = (List<?>) original;
    Object[] elements = from.toArray();
    if (!graph.copyAll(elements)) {
      return original;
    }
    // Stream.toList shares a class with List.of, but tolerates null, so copyOf does not reuse it.
    boolean toleratesNull = Arrays.asList(elements).contains(null) || List.copyOf(from) != from;
    return toleratesNull ? Arrays.stream(elements).toList() : List.of(elements);
  }

  private static Object copySet(Object original, GraphCopy graph) throws Throwable {
    int mark = graph.mark();
    Object[] elements = ((Set<?>) original).toArray();
    if (!graph.copyAll(elements)) {
      return original;
    }
    Fallback.unless(graph.isCompleteSince(mark));
    return Set.of(elements);
  }

  private static Object copyMap(Object original, GraphCopy graph) throws Throwable {
    Map<?, ?> from = (Map<?, ?>) original;
    int changes = graph.changes();
    Map.Entry<?, ?>[] entries = new Map.Entry<?, ?>[from.size()];
    int count = 0;
    for (Map.Entry<?, ?> entry : from.entrySet()) {
      int mark = graph.mark();
      Object key = graph.copy(entry.getKey());
      Fallback.unless(graph.isCompleteSince(mark));
      entries[count++] = Map.entry(key, graph.copy(entry.getValue()));
    }
    return graph.changes() == changes ? original : Map.ofEntries(entries);
  }

  private static CopyPlan singleton(Function<@Nullable Object, Object> wrap) {
    return (original, graph) -> {
      Object[] element = ((Collection<?>) original).toArray();
      return graph.copyAll(element) ? wrap.apply(element[0]) : original;
    };
  }

  private static Object copySingletonMap(Object original, GraphCopy graph) throws Throwable {
    Map.Entry<?, ?> entry = ((Map<?, ?>) original).entrySet().iterator().next();
    Object[] parts = {entry.getKey(), entry.getValue()};
    return graph.copyAll(parts) ? Collections.singletonMap(parts[0], parts[1]) : original;
  }

  /** A view's copy is the same view of the copy of what is behind it, which others may share. */
  private static void view(
      Map<Class<?>, CopyPlan> plans, Object sample, Function<Object, Object> wrap) {
    plans.put(
        wrap.apply(sample).getClass(),
        (original, graph) -> {
          Object backing = graph.copy(BackingFinder.behind(original));
          if (backing == null) {
            throw Fallback.INSTANCE;
          }
          Object copy = wrap.apply(backing);
          Fallback.unless(copy.getClass() == original.getClass());
          return copy;
        });
  }

  /** Finds the collection behind a view by starting to serialize it. No other API reveals it. */
  private static final class BackingFinder extends ObjectOutputStream {
    private boolean pastView;
    private @Nullable Object backing;

    private BackingFinder() throws IOException {
      super(OutputStream.nullOutputStream());
      enableReplaceObject(true);
    }

    static @Nullable Object behind(Object view) throws IOException {
      BackingFinder finder = new BackingFinder();
      finder.writeObject(view);
      Object found = finder.backing;
      // Anything else is a stand-in from writeReplace, which has lost the original's identity.
      Fallback.unless(
          found instanceof Collection || found instanceof Map || found instanceof Object[]);
      return found;
    }

    @Override
    protected @Nullable Object replaceObject(Object object) {
      if (!pastView) {
        pastView = true;
        return object;
      }
      backing = object;
      return null;
    }
  }
}
