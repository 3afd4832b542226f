package dev.collisioncache.codec.size;

import dev.collisioncache.util.Log;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the heap that the entries of one cache take. Every entry is measured, because a sample
 * misses the rare large value. Samples serve within a huge container, and to learn what is shared.
 */
public final class EntrySizer {
  /** A shared object, such as a logger, is adopted before it has been met this often. */
  private static final int OPAQUE_OBJECTS_TO_WARN = 100;

  private final Log log;
  private final SharedObjects shared;

  /** Per cache, so that no class outlives the cache through it. */
  private final Map<Class<?>, ClassShape> shapes = new ConcurrentHashMap<>();

  private final Map<Class<?>, AtomicInteger> opaque = new ConcurrentHashMap<>();

  /** {@code cacheBytes} gives about how large the cache may be. */
  public EntrySizer(Log log, LongSupplier cacheBytes) {
    this.log = log;
    shared = new SharedObjects(cacheBytes);
  }

  /** Returns the bytes of a key and its value, less what they share with other entries. */
  public long sizeOf(@Nullable Object key, int hash, Object value) {
    shared.beginEntry();
    GraphWalk walk = new GraphWalk(this, shared, hash);
    walk.reach(value);
    walk.reach(key);
    return walk.total();
  }

  /** Returns the bytes that count for the cache as a whole: mostly what its entries share. */
  public long sharedBytes() {
    return shared.bytes();
  }

  /** Stops counting the shared objects that have been collected. */
  public void recount() {
    shared.recount();
  }

  /** Stops counting all shared objects, as the cache is empty. */
  public void forget() {
    shared.forget();
  }

  ClassShape shapeOf(Class<?> type) {
    ClassShape shape = shapes.get(type);
    return shape != null ? shape : shapes.computeIfAbsent(type, ClassShape::of);
  }

  void metOpaque(Class<?> type) {
    AtomicInteger met = opaque.computeIfAbsent(type, unused -> new AtomicInteger());
    if (met.get() < OPAQUE_OBJECTS_TO_WARN && met.incrementAndGet() == OPAQUE_OBJECTS_TO_WARN) {
      log.warn(
          ("its entries hold objects of %s, whose content cannot be seen and is not counted. If"
                  + " that is large, limit the cache by capacity, or by a weigher and max-weight")
              .formatted(type.getName()),
          null);
    }
  }
}
