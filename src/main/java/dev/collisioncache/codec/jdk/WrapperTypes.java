package dev.collisioncache.codec.jdk;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.VisitedObjects;
import dev.collisioncache.codec.jdk.JdkHolder.Assembler;
import dev.collisioncache.codec.jdk.JdkHolder.Splitter;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumSet;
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
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Immutable collections, views and pairs, which are made from their parts: codes 100 to 127. */
@SuppressWarnings("JdkObsolete") // A view's class depends on the kind of list behind it.
final class WrapperTypes {
  private static final Splitter PAIR =
      (pair, visited) ->
          new Object[] {((Map.Entry<?, ?>) pair).getKey(), ((Map.Entry<?, ?>) pair).getValue()};

  private WrapperTypes() {}

  static void addTo(JdkTypes types) {
    addImmutables(types);
    addViews(types);
    types.holder(
        124,
        PAIR,
        (graph, parts, count) -> new AbstractMap.SimpleEntry<>(parts.next(), parts.next()),
        AbstractMap.SimpleEntry.class);
    types.holder(
        125,
        (reference, visited) -> new Object[] {((AtomicReference<?>) reference).get()},
        (graph, parts, count) -> {
          AtomicReference<@Nullable Object> reference = graph.begin(new AtomicReference<>());
          reference.set(parts.next());
          return reference;
        },
        AtomicReference.class);
    types.holder(
        126,
        (set, visited) -> splitKeySet((ConcurrentHashMap.KeySetView<?, ?>) set),
        (graph, parts, count) -> keySet(parts.next(), parts.next()),
        ConcurrentHashMap.KeySetView.class);
  }

  private static void addImmutables(JdkTypes types) {
    Splitter elements = CollectionTypes.ELEMENTS;
    Splitter entries = CollectionTypes.ENTRIES;
    types.holder(
        100,
        (list, visited) -> splitList((List<?>) list),
        CollectionTypes.checked(immutable(WrapperTypes::listOf)),
        List.of().getClass(),
        List.of(1).getClass());
    types.holder(
        101,
        elements,
        CollectionTypes.checked(immutable(part -> true, parts -> Set.of(parts))),
        Set.of().getClass(),
        Set.of(1).getClass());
    types.holder(
        102,
        entries,
        CollectionTypes.checked(immutable(part -> part % 2 == 0, WrapperTypes::mapOf)),
        Map.of().getClass(),
        Map.of(1, 1).getClass());
    addImmutable(types, 103, elements, parts -> Collections.singletonList(parts[0]));
    addImmutable(types, 104, elements, parts -> Collections.singleton(parts[0]));
    addImmutable(types, 105, entries, parts -> Collections.singletonMap(parts[0], parts[1]));
    addImmutable(
        types, 106, PAIR, parts -> new AbstractMap.SimpleImmutableEntry<>(parts[0], parts[1]));
    types.holder(
        107,
        (order, visited) -> new Object[] {((Comparator<?>) order).reversed()},
        immutable(parts -> Collections.reverseOrder((Comparator<?>) parts[0])),
        Collections.reverseOrder(String.CASE_INSENSITIVE_ORDER).getClass());
  }

  private static void addViews(JdkTypes types) {
    Object[] lists = {new ArrayList<>(), new LinkedList<>()};
    Object set = new TreeSet<>();
    Object map = new TreeMap<>();
    readOnly(types, 108, all -> Collections.unmodifiableCollection((Collection<?>) all), set);
    readOnly(types, 109, all -> Collections.unmodifiableList((List<?>) all), lists);
    readOnly(types, 110, all -> Collections.unmodifiableSet((Set<?>) all), set);
    readOnly(types, 111, all -> Collections.unmodifiableSortedSet((SortedSet<?>) all), set);
    readOnly(types, 112, all -> Collections.unmodifiableNavigableSet((NavigableSet<?>) all), set);
    readOnly(types, 113, all -> Collections.unmodifiableMap((Map<?, ?>) all), map);
    readOnly(types, 114, all -> Collections.unmodifiableSortedMap((SortedMap<?, ?>) all), map);
    readOnly(
        types, 115, all -> Collections.unmodifiableNavigableMap((NavigableMap<?, ?>) all), map);
    locking(types, 116, all -> Collections.synchronizedCollection((Collection<?>) all), set);
    locking(types, 117, all -> Collections.synchronizedList((List<?>) all), lists);
    locking(types, 118, all -> Collections.synchronizedSet((Set<?>) all), set);
    locking(types, 119, all -> Collections.synchronizedSortedSet((SortedSet<?>) all), set);
    locking(types, 120, all -> Collections.synchronizedNavigableSet((NavigableSet<?>) all), set);
    locking(types, 121, all -> Collections.synchronizedMap((Map<?, ?>) all), map);
    locking(types, 122, all -> Collections.synchronizedSortedMap((SortedMap<?, ?>) all), map);
    locking(types, 123, all -> Collections.synchronizedNavigableMap((NavigableMap<?, ?>) all), map);
    types.holder(
        127,
        WrapperTypes::splitView,
        (graph, parts, count) -> Arrays.asList((Object[]) parts.next()),
        Arrays.asList().getClass());
  }

  private static void addImmutable(
      JdkTypes types, int code, Splitter splitter, Function<Object[], Object> factory) {
    Class<?> type = factory.apply(new Object[2]).getClass();
    types.holder(code, splitter, immutable(factory), type);
  }

  /** A view's copy is the same view of the copy of what is behind it, which others may share. */
  private static void readOnly(
      JdkTypes types, int code, UnaryOperator<Object> wrap, Object... samples) {
    Assembler assembler = immutable(parts -> wrap.apply(parts[0]));
    for (Object sample : samples) {
      types.holder(code, WrapperTypes::splitView, assembler, wrap.apply(sample).getClass());
    }
  }

  private static void locking(
      JdkTypes types, int code, UnaryOperator<Object> wrap, Object... samples) {
    Splitter splitter =
        (view, visited) -> {
          // Changes through the view must reach the very set that is behind it.
          Object backing = FieldFinder.behind(view);
          return isCollection(backing) ? new Object[] {backing} : null;
        };
    Assembler assembler = (graph, parts, count) -> wrap.apply(requireNonNull(parts.next()));
    for (Object sample : samples) {
      types.add(wrap.apply(sample).getClass(), new JdkHolder(code, splitter, assembler, true));
    }
  }

  private static Assembler immutable(Function<Object[], Object> factory) {
    return immutable(part -> false, factory);
  }

  /** Keys are hashed at once, so they must not be part of an open cycle. */
  private static Assembler immutable(IntPredicate isKey, Function<Object[], Object> factory) {
    return (graph, parts, count) -> {
      Object[] all = new Object[count];
      for (int i = 0; i < count; i++) {
        int mark = graph.mark();
        all[i] = parts.next();
        Fallback.unless(
            !isKey.test(i) || graph.isCompleteSince(mark),
            "a key of Set.of or Map.of is part of a cycle");
      }
      Object original = parts.unchangedOriginal();
      return original != null ? original : factory.apply(all);
    };
  }

  private static Object @Nullable [] splitView(Object view, VisitedObjects visited)
      throws Throwable {
    Object backing = FieldFinder.behind(view);
    if (backing != null && !isCollection(backing)) {
      backing = FieldFinder.resolveJdkProxy(backing);
      if (backing instanceof EnumSet<?> set) {
        visited.addLookalike(set);
      }
    }
    return backing == null ? null : new Object[] {backing};
  }

  /** Anything else behind a view is a stand-in from writeReplace. */
  private static boolean isCollection(@Nullable Object found) {
    return found instanceof Collection || found instanceof Map || found instanceof Object[];
  }

  /** Stream.toList shares a class with List.of, but tolerates null. The last part says which. */
  @SuppressWarnings("ReferenceEquality")
  private static Object[] splitList(List<?> list) {
    Object[] parts = list.toArray(new Object[list.size() + 1]);
    boolean toleratesNull = false;
    for (int i = 0; i < list.size(); i++) {
      toleratesNull |= parts[i] == null;
    }
    parts[list.size()] = toleratesNull || List.copyOf(list) != list;
    return parts;
  }

  private static Object listOf(Object[] parts) {
    Object[] elements = Arrays.copyOf(parts, parts.length - 1);
    return (boolean) parts[elements.length] ? Arrays.stream(elements).toList() : List.of(elements);
  }

  private static Object mapOf(Object[] parts) {
    Map.Entry<?, ?>[] entries = new Map.Entry<?, ?>[parts.length / 2];
    Arrays.setAll(entries, i -> Map.entry(parts[2 * i], parts[2 * i + 1]));
    return Map.ofEntries(entries);
  }

  private static Object @Nullable [] splitKeySet(ConcurrentHashMap.KeySetView<?, ?> set) {
    // A subclass of the map might make another kind of view.
    return set.getMap().getClass() == ConcurrentHashMap.class
        ? new Object[] {set.getMap(), set.getMappedValue()}
        : null;
  }

  @SuppressWarnings("unchecked")
  private static Object keySet(@Nullable Object backing, @Nullable Object mappedValue) {
    var map = (ConcurrentHashMap<Object, Object>) requireNonNull(backing);
    return mappedValue == null ? map.keySet() : map.keySet(mappedValue);
  }
}
