package dev.collisioncache.config;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.ToIntBiFunction;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the bytes that an entry holds on to, for an Ehcache heap that is sized in bytes. It
 * assumes compressed references. The JDK's fields are closed, so its containers are read through
 * their interfaces.
 */
public final class HeapSize implements ToIntBiFunction<Object, Object> {
  private static final int HEADER = 12;
  private static final int ARRAY_HEADER = 16;
  private static final int REFERENCE = 4;
  private static final int HASH_NODE = 40;
  private static final int TABLE_SLOT = 32;

  /** A value that reaches a framework's context would otherwise lead through the whole heap. */
  private static final int MAX_OBJECTS = 100_000;

  /** Its name is part of the serialized form of a configuration. */
  public record Maker() implements Factory<HeapSize> {
    @Override
    public HeapSize create() {
      return new HeapSize();
    }
  }

  private record Shape(long bytes, List<Field> references) {}

  /** Per cache, so that no class outlives the cache through it. */
  private final Map<Class<?>, Shape> shapes = new ConcurrentHashMap<>();

  @Override
  public int applyAsInt(Object key, Object value) {
    Walk walk = new Walk();
    walk.reach(key);
    walk.reach(value);
    return (int) Math.min(Integer.MAX_VALUE, TABLE_SLOT + walk.total());
  }

  private static Shape shapeOf(Class<?> type) {
    long bytes = HEADER;
    List<Field> references = new ArrayList<>();
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      for (Field field : level.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers())) {
          bytes += width(field.getType());
          if (!field.getType().isPrimitive() && !isJdk(level) && field.trySetAccessible()) {
            references.add(field);
          }
        }
      }
    }
    return new Shape(aligned(bytes), references);
  }

  private static boolean isJdk(Class<?> type) {
    return type.getName().startsWith("java.");
  }

  private static int width(Class<?> type) {
    return switch (type.getName()) {
      case "boolean", "byte" -> 1;
      case "char", "short" -> 2;
      case "long", "double" -> 8;
      default -> REFERENCE;
    };
  }

  private static long aligned(long bytes) {
    return (bytes + 7) & -8;
  }

  private final class Walk {
    private final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    private final Deque<Object> pending = new ArrayDeque<>();

    /** What was reached beyond {@link #MAX_OBJECTS}. Each counts as an average object. */
    private long unvisited;

    void reach(@Nullable Object object) {
      if (object == null
          || object instanceof Enum<?>
          || object instanceof Class<?>
          || object instanceof ClassLoader
          || object instanceof Thread) {
        return;
      }
      if (seen.size() == MAX_OBJECTS) {
        unvisited += seen.contains(object) ? 0 : 1;
      } else if (seen.add(object)) {
        pending.push(object);
      }
    }

    long total() {
      long bytes = 0;
      while (!pending.isEmpty()) {
        bytes += visit(pending.pop());
      }
      return bytes + unvisited * (bytes / Math.max(1, seen.size()));
    }

    private long visit(Object object) {
      Class<?> type = object.getClass();
      if (type.isArray()) {
        if (object instanceof Object[] elements) {
          for (Object element : elements) {
            reach(element);
          }
        }
        return aligned(
            ARRAY_HEADER + (long) Array.getLength(object) * width(type.getComponentType()));
      }
      Shape shape = shapes.computeIfAbsent(type, HeapSize::shapeOf);
      try {
        for (Field field : shape.references) {
          reach(field.get(object));
        }
        return shape.bytes + (keepsContentInJdkFields(type) ? content(object) : 0);
      } catch (IllegalAccessException | RuntimeException e) {
        // Another thread may be changing it; an estimate must not fail the put.
        return shape.bytes;
      }
    }

    /** Others' collections are read by their fields: iterating one of Hibernate's would load it. */
    private boolean keepsContentInJdkFields(Class<?> type) {
      Class<?> base = type;
      while (!isJdk(base)) {
        base = base.getSuperclass();
      }
      return base == type || (base != Object.class && !Modifier.isAbstract(base.getModifiers()));
    }

    private long content(Object object) {
      if (object instanceof CharSequence text) {
        int width = text.chars().allMatch(c -> c < 256) ? 1 : 2;
        return aligned(ARRAY_HEADER + (long) text.length() * width);
      }
      if (object instanceof Collection<?> elements) {
        elements.forEach(this::reach);
        return ARRAY_HEADER
            + (long) elements.size() * (object instanceof Set<?> ? HASH_NODE : REFERENCE);
      }
      if (object instanceof Map<?, ?> map) {
        map.forEach(
            (key, value) -> {
              reach(key);
              reach(value);
            });
        return ARRAY_HEADER + (long) map.size() * HASH_NODE;
      }
      if (object instanceof Optional<?> optional) {
        reach(optional.orElse(null));
      }
      return object instanceof ByteBuffer buffer && !buffer.isDirect() ? buffer.capacity() : 0;
    }
  }
}
