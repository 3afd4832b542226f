package dev.collisioncache.codec.size;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Adds up the objects that one entry reaches, depth first, each of them once. */
final class GraphWalk {
  /** A value that reaches a framework's context would otherwise lead through the whole heap. */
  private static final int MAX_OBJECTS = 200_000;

  /** Of a container with more elements than this, two samples are walked. */
  private static final int MAX_ELEMENTS = 8192;

  private static final int SAMPLE = 1024;

  /** Sampled containers within each other take stack. */
  private static final int MAX_NESTED_SAMPLES = 8;

  /** Lies on the stack beneath what an object reaches, and so comes up when that is counted. */
  private record Exit(Object object, int sightings, long bytesBefore) {}

  private final EntrySizer sizer;
  private final SharedObjects shared;
  private final int owner;
  private final IdentityHashMap<Object, Object> seen = new IdentityHashMap<>(8);
  private final Deque<Object> pending = new ArrayDeque<>();
  private long bytes;
  private int nestedSamples;

  /** Whether the walk is below an object that another entry had too, and is measuring that. */
  private boolean isBelowRepeat;

  /** {@code owner} tells entries apart: the hash of the key. */
  GraphWalk(EntrySizer sizer, SharedObjects shared, int owner) {
    this.sizer = sizer;
    this.shared = shared;
    this.owner = owner;
  }

  long total() {
    drain(0);
    return bytes;
  }

  void add(long more) {
    bytes += more;
  }

  void reach(@Nullable Object object) {
    if (object instanceof Long || object instanceof Integer) {
      // Too common and too small to ask for their identity. The JDK keeps one box of small values.
      long number = ((Number) object).longValue();
      bytes += number == (byte) number ? 0 : sizer.shapeOf(object.getClass()).bytes();
    } else if (object != null) {
      pending.push(object);
    }
  }

  /** Reaches the {@code count} objects that a container hands to its argument. */
  void reachAll(long count, Consumer<Consumer<@Nullable Object>> container) {
    if (count <= MAX_ELEMENTS || nestedSamples == MAX_NESTED_SAMPLES) {
      container.accept(this::reach);
      return;
    }
    // Odd, so that the keys and the values of a map both get their turn.
    long stride = count / (2 * SAMPLE) | 1;
    long[] position = {0};
    List<@Nullable Object> first = new ArrayList<>();
    List<@Nullable Object> second = new ArrayList<>();
    container.accept(
        element -> {
          long index = position[0]++;
          if (index % stride == 0) {
            (index / stride % 4 < 2 ? first : second).add(element);
          }
        });
    // The first sample takes what the elements have in common, so that it is not multiplied.
    measure(first);
    long ofSecond = measure(second);
    bytes += ofSecond * (position[0] - first.size() - second.size()) / Math.max(1, second.size());
  }

  void cannotSeeInto(Object object) {
    sizer.metOpaque(object.getClass());
  }

  private long measure(List<@Nullable Object> sample) {
    long before = bytes;
    int height = pending.size();
    nestedSamples++;
    sample.forEach(this::reach);
    drain(height);
    nestedSamples--;
    return bytes - before;
  }

  private void drain(int height) {
    while (pending.size() > height) {
      Object next = pending.pop();
      if (next instanceof Exit exit) {
        leave(exit);
      } else if (seen.size() < MAX_OBJECTS) {
        enter(next);
      } else if (!seen.containsKey(next)) {
        bytes += bytes / MAX_OBJECTS;
      }
    }
  }

  private void enter(Object object) {
    ClassShape shape = object.getClass().isArray() ? null : sizer.shapeOf(object.getClass());
    if ((shape != null && shape.bytes() == 0)
        || seen.put(object, object) != null
        || shared.isShared(object)) {
      return;
    }
    if (!isBelowRepeat) {
      int sightings = shared.sightings(object, owner);
      isBelowRepeat = sightings > 1;
      pending.push(new Exit(object, sightings, bytes));
    }
    if (shape == null) {
      expandArray(object);
    } else {
      expand(object, shape);
    }
  }

  private void leave(Exit exit) {
    isBelowRepeat = false;
    if (shared.note(exit.object, owner, exit.sightings, bytes - exit.bytesBefore)) {
      bytes = exit.bytesBefore;
    }
  }

  private void expandArray(Object array) {
    int length = Array.getLength(array);
    bytes += VmLayout.array(length, VmLayout.width(array.getClass().getComponentType()));
    if (array instanceof Object[] elements) {
      reachAll(length, Arrays.asList(elements)::forEach);
    }
  }

  private void expand(Object object, ClassShape shape) {
    bytes += shape.bytes();
    BiConsumer<Object, GraphWalk> content = shape.content();
    try {
      for (Field field : shape.references()) {
        reach(field.get(object));
      }
      if (content != null) {
        content.accept(object, this);
      }
    } catch (IllegalAccessException | RuntimeException e) {
      // Another thread may be changing it. An estimate must not fail the put.
    }
  }
}
