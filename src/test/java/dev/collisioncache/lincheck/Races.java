package dev.collisioncache.lincheck;

import static dev.collisioncache.concurrent.Shape.valueFor;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.concurrent.Shape;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** Races whose outcome no map describes, because they evict, load or iterate. */
enum Races {
  /** Each entry that went in is there, was removed or was reported as evicted: exactly one. */
  EVICTION_ACCOUNTS_FOR_EVERY_ENTRY {
    @Override
    Race prepare(Shape shape) {
      AtomicInteger gone = new AtomicInteger();
      CollisionCache<Number, Integer> cache =
          filled(
              shape,
              Shape.builder(2).setEvictionListener((k, v, why) -> gone.incrementAndGet()),
              2);
      return new Race(
          cache,
          () -> cache.put(shape.key(3), valueFor(3, 0)),
          () -> {
            gone.addAndGet(cache.remove(shape.key(1)) ? 1 : 0);
            cache.putIfAbsent(shape.key(4), valueFor(4, 0));
          },
          () -> assertEquals(4, cache.size() + gone.get()));
    }
  },

  PUTS_OF_ONE_KEY_EVICT_ONCE {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(2), 2);
      return new Race(
          cache,
          () -> cache.put(shape.key(3), valueFor(3, 1)),
          () -> cache.put(shape.key(3), valueFor(3, 2)),
          () -> {
            assertEquals(2, cache.size());
            assertTrue(cache.remove(shape.key(3)));
            assertFalse(cache.containsKey(shape.key(3)));
          });
    }
  },

  READER_NEVER_GETS_THE_VALUE_THAT_TOOK_ITS_SLOT {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(1), 1);
      Integer[] read = {null};
      return new Race(
          cache,
          () -> read[0] = cache.getIfPresent(shape.key(1)),
          () -> cache.put(shape.key(2), valueFor(2, 0)),
          () -> assertNotEquals(valueFor(2, 0), read[0]));
    }
  },

  RESIZING_HIDES_AND_REPEATS_NOTHING {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(64), 2);
      List<Integer> seen = new ArrayList<>();
      return new Race(
          cache,
          () -> {
            cache.put(shape.key(1), valueFor(1, 1));
            cache.asMap().values().forEach(seen::add);
          },
          () -> cache.put(shape.key(3), valueFor(3, 0)),
          () -> {
            assertEquals(1, Collections.frequency(seen, valueFor(1, 1)));
            assertEquals(1, Collections.frequency(seen, valueFor(2, 0)));
            assertEquals(valueFor(1, 1), cache.getIfPresent(shape.key(1)));
          });
    }
  },

  LOWER_CAPACITY_HOLDS_AGAINST_A_PUT {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(4), 2);
      return new Race(
          cache,
          () -> cache.setCapacity(1),
          () -> cache.put(shape.key(3), valueFor(3, 0)),
          () -> assertTrue(cache.size() <= 1));
    }
  },

  TWO_READERS_CAUSE_ONE_LOAD {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(2), 0);
      AtomicInteger loads = new AtomicInteger();
      Runnable reader = () -> cache.get(shape.key(1), key -> valueFor(1, loads.incrementAndGet()));
      return new Race(cache, reader, reader, () -> assertEquals(1, loads.get()));
    }
  },

  AGGRESSIVE_READERS_DECODE_ONCE {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(2), 0);
      AtomicInteger decodes = new AtomicInteger();
      Runnable reader =
          () ->
              cache.getAggressive(
                  shape.key(1), key -> 1, (key, raw) -> valueFor(raw, decodes.incrementAndGet()));
      return new Race(cache, reader, reader, () -> assertEquals(1, decodes.get()));
    }
  },

  REMOVAL_LEAVES_NO_STALE_LOAD {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(2), 0);
      AtomicInteger row = new AtomicInteger(valueFor(1, 1));
      return new Race(
          cache,
          () -> cache.getAggressive(shape.key(1), key -> row.get(), (key, raw) -> raw),
          () -> {
            row.set(valueFor(1, 2));
            cache.remove(shape.key(1));
          },
          () -> assertNotEquals(valueFor(1, 1), cache.getIfPresent(shape.key(1))));
    }
  },

  CLEAR_LEAVES_NO_STALE_LOAD {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(2), 0);
      AtomicInteger row = new AtomicInteger(valueFor(1, 1));
      return new Race(
          cache,
          () -> cache.get(shape.key(1), key -> row.get()),
          () -> {
            row.set(valueFor(1, 2));
            cache.clear();
          },
          () -> assertNotEquals(valueFor(1, 1), cache.getIfPresent(shape.key(1))));
    }
  },

  PUT_BEATS_A_LOAD {
    @Override
    Race prepare(Shape shape) {
      CollisionCache<Number, Integer> cache = filled(shape, Shape.builder(2), 0);
      return new Race(
          cache,
          () -> cache.get(shape.key(1), key -> valueFor(1, 1)),
          () -> cache.put(shape.key(1), valueFor(1, 2)),
          () -> assertEquals(valueFor(1, 2), cache.getIfPresent(shape.key(1))));
    }
  };

  /** Two threads' work on a cache, and what must hold once both are done. */
  record Race(CollisionCache<?, ?> cache, Runnable first, Runnable second, Runnable verdict) {}

  abstract Race prepare(Shape shape);

  /** The races from the first load on are decided by the key locks, which all shapes share. */
  boolean dependsOnShape() {
    return compareTo(TWO_READERS_CAUSE_ONE_LOAD) < 0;
  }

  private static CollisionCache<Number, Integer> filled(
      Shape shape, CollisionBuilder<Number, Integer> builder, int entries) {
    CollisionCache<Number, Integer> cache = shape.build(builder);
    for (int key = 1; key <= entries; key++) {
      cache.put(shape.key(key), valueFor(key, 0));
    }
    return cache;
  }
}
