package dev.collisioncache.codec;

import dev.collisioncache.codec.Specimens.Named;
import dev.collisioncache.codec.serial.BuiltInSerializer;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.GregorianCalendar;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Spells out all that can be observed of a graph: classes, values, order and sharing. */
@SuppressWarnings("JavaUtilDate")
final class Shape {
  final List<String> lines = new ArrayList<>();

  /** The objects that can be changed. */
  final Set<Object> mutable = Collections.newSetFromMap(new IdentityHashMap<>());

  private final IdentityHashMap<Object, Integer> numbers = new IdentityHashMap<>();

  Shape(Object root) throws IllegalAccessException {
    visit(root);
  }

  private void visit(Object object) throws IllegalAccessException {
    if (object == null || isValue(object)) {
      lines.add(object == null ? "null" : object.getClass().getName() + " " + object);
      return;
    }
    Integer number = numbers.putIfAbsent(object, numbers.size());
    if (number != null) {
      lines.add("same as " + number);
      return;
    }
    Class<?> type = object.getClass();
    lines.add(type.getName() + " {");
    if (!mayBeShared(object)) {
      mutable.add(object);
    }
    if (type.isArray()) {
      for (int i = 0; i < Array.getLength(object); i++) {
        visit(Array.get(object, i));
      }
    } else if (object instanceof Map<?, ?> map) {
      visitMap(map);
      visitFields(object);
    } else if (object instanceof Collection<?> collection) {
      visitCollection(collection);
      visitFields(object);
    } else if (type.getModule().isNamed()) {
      visitJdkObject(object);
    } else {
      visitFields(object);
    }
    lines.add("}");
  }

  private void visitJdkObject(Object object) throws IllegalAccessException {
    if (object instanceof Map.Entry<?, ?> entry) {
      visit(entry.getKey());
      visit(entry.getValue());
    } else if (object instanceof AtomicReference<?> reference) {
      visit(reference.get());
    } else if (object instanceof GregorianCalendar calendar) {
      lines.add(
          IntStream.range(0, Calendar.FIELD_COUNT).filter(calendar::isSet).boxed().toList()
              + " set");
      lines.add(calendar.getFirstDayOfWeek() + " " + calendar.getMinimalDaysInFirstWeek());
      lines.add(calendar.isLenient() + " " + calendar.getGregorianChange().getTime());
      lines.add(calendar.getTimeInMillis() + " " + calendar.getTimeZone());
    } else if (object.getClass().getName().endsWith("ReverseComparator2")) {
      visit(((Comparator<?>) object).reversed());
    } else {
      // Without the identity hash code, for those that have nothing else to show.
      lines.add(object.toString().replaceFirst("@\\p{XDigit}+$", ""));
      lines.add(object instanceof Date date ? "at " + date.getTime() : "");
      lines.add(object instanceof BitSet bits ? "size " + bits.size() : "");
      lines.add(object instanceof StringBuilder text ? "capacity " + text.capacity() : "");
    }
  }

  private void visitFields(Object object) throws IllegalAccessException {
    for (Class<?> level = object.getClass();
        !level.getModule().isNamed();
        level = level.getSuperclass()) {
      for (Field field : level.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers())) {
          field.setAccessible(true);
          lines.add(field.getName());
          visit(field.get(object));
        }
      }
    }
  }

  private void visitCollection(Collection<?> collection) throws IllegalAccessException {
    List<Object> elements = new ArrayList<>(collection);
    if (collection instanceof SortedSet<?> sorted) {
      visit(sorted.comparator());
    } else if (collection instanceof Set<?> && !(collection instanceof LinkedHashSet<?>)) {
      elements.sort(Comparator.comparing(Shape::name));
    }
    lines.add(collection instanceof Set<?> ? "finds " + collection.containsAll(elements) : "");
    try {
      lines.add("has null " + collection.contains(null));
    } catch (NullPointerException e) {
      lines.add("refuses null");
    }
    for (Object element : elements) {
      visit(element);
    }
  }

  private void visitMap(Map<?, ?> map) throws IllegalAccessException {
    List<Map.Entry<?, ?>> entries = new ArrayList<>(map.entrySet());
    if (map instanceof SortedMap<?, ?> sorted) {
      visit(sorted.comparator());
    } else if (map instanceof LinkedHashMap<?, ?>) {
      lines.add("access order " + isAccessOrdered(map));
    } else {
      entries.sort(Comparator.comparing(entry -> name(entry.getKey())));
    }
    for (Map.Entry<?, ?> entry : entries) {
      lines.add("finds " + map.containsKey(entry.getKey()));
      visit(entry.getKey());
      visit(entry.getValue());
    }
  }

  /** Reads the keys backwards, then forwards, which restores their order. */
  private static boolean isAccessOrdered(Map<?, ?> map) {
    Object[] keys = map.keySet().toArray();
    for (int i = keys.length - 1; i >= 0; i--) {
      Object unused = map.get(keys[i]);
    }
    boolean moved = !Arrays.equals(keys, map.keySet().toArray());
    Arrays.stream(keys).forEach(map::get);
    return moved;
  }

  private static String name(Object key) {
    return key instanceof Named named ? named.name : key.toString();
  }

  private static boolean isValue(Object object) {
    return (BuiltInSerializer.of(object.getClass()) != null && !(object instanceof byte[]))
        || object instanceof BigDecimal
        || object instanceof LocalDate
        || object instanceof Enum<?>
        || object instanceof Class<?>;
  }

  /** Holders that cannot change. If their contents can, and are shared, that shows by itself. */
  private static boolean mayBeShared(Object object) {
    return object instanceof Specimens.Frozen
        || object instanceof Specimens.Pair
        || object instanceof Specimens.Singleton
        || Stream.of("Immutable", "$Singleton", "$Empty", "$Reverse", "$Unmodifiable", "$CaseIns")
            .anyMatch(object.getClass().getName()::contains);
  }
}
