package dev.collisioncache.store.tiered;

import static dev.collisioncache.store.tiered.Note.textOf;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** No change to an entry leaves a copy of it behind. */
final class StaleCopyTest extends TierFixture {
  /** A change to key 1, and what the key holds afterwards. */
  @SuppressWarnings("ImmutableEnumChecker")
  enum Change {
    PUT("new", cache -> cache.put(1, new Note("new"))),
    PUT_ALL("new", cache -> cache.putAll(Map.of(1, new Note("new")))),
    REPLACE("new", cache -> cache.replace(1, new Note("new"))),
    REMOVE(null, cache -> cache.remove(1)),
    COMPUTE_AWAY(null, cache -> cache.asMap().compute(1, (key, old) -> null)),
    PUT_TOO_LARGE(null, cache -> cache.put(1, new Note("x".repeat(5000)))),
    EVICT(null, cache -> cache.setCapacity(0)),
    CLEAR(null, CollisionCache::clear);

    final String result;
    final Consumer<CollisionCache<Integer, Note>> action;

    Change(String result, Consumer<CollisionCache<Integer, Note>> action) {
      this.result = result;
      this.action = action;
    }
  }

  @ParameterizedTest
  @EnumSource
  void changeDropsTheCopy(Change change) {
    CollisionCache<Integer, Note> cache = holdingOneEntry();
    read(cache, 1, 2);
    assertEquals(1, cache.statistics().heapTierHits());

    change.action.accept(cache);

    assertEquals(change.result, textOf(cache.getIfPresent(1)));
  }

  @ParameterizedTest
  @EnumSource
  void copyThatWasBeingMadeDuringAChangeIsNotKept(Change change) {
    CollisionCache<Integer, Note> cache = holdingOneEntry();
    spy.duringNextDecode(() -> Threads.run(() -> change.action.accept(cache)).join());

    assertEquals("v1", textOf(cache.getIfPresent(1)));

    assertEquals(change.result, textOf(cache.getIfPresent(1)));
  }

  @ParameterizedTest
  @EnumSource
  void copyThatABulkReadWasMakingDuringAChangeIsNotKept(Change change) {
    CollisionCache<Integer, Note> cache = holdingOneEntry();
    spy.duringNextDecode(() -> Threads.run(() -> change.action.accept(cache)).join());

    assertEquals("v1", textOf(cache.getAllPresent(List.of(1)).get(1)));

    assertEquals(change.result, textOf(cache.getIfPresent(1)));
  }

  @Test
  void copyEndsAtItsEntrysDeadline() {
    CollisionCache<Integer, Note> cache = open(notes(10));
    cache.put(1, new Note("v1"), Duration.ofSeconds(10));
    read(cache, 1, 1);

    clock.advance(Duration.ofMillis(9999));
    assertEquals("v1", textOf(cache.getIfPresent(1)));
    assertEquals(1, cache.statistics().heapTierHits());

    clock.advance(Duration.ofMillis(1));
    assertFalse(cache.containsKey(1));
    assertNull(cache.getIfPresent(1));
  }

  @Test
  void writeThatFindsAnEvictedKeyAbsentDropsItsCopy() {
    beforeAnEvictionIsReported((cache, key) -> assertFalse(cache.replace(key, new Note("new"))));
  }

  @Test
  void testThatFindsAnEvictedKeyAbsentDropsItsCopy() {
    beforeAnEvictionIsReported((cache, key) -> assertFalse(cache.containsKey(key)));
  }

  @Test
  void removingEveryKeyThatAnIteratorShowsLeavesNoCopy() {
    beforeAnEvictionIsReported(
        (cache, key) -> cache.asMap().keySet().iterator().forEachRemaining(cache::remove));
  }

  @Test
  void callerMayReuseTheArrayOfAKey() {
    CollisionCache<byte[], String> cache = open(builder(10, byte[].class, String.class));
    byte[] key = {1};
    cache.put(key, "old");
    cache.getIfPresent(key);

    key[0] = 2;
    cache.put(new byte[] {1}, "new");
    key[0] = 1;

    assertEquals("new", cache.getIfPresent(key));
  }

  /** Each key has one writer, which counts up. A read sees at least what was written before it. */
  @Test
  void readersNeverGoBackInTime() {
    int keys = 8;
    CollisionCache<Integer, Integer> cache =
        open(builder(keys - 2, Integer.class, Integer.class).setHeapEntries(4));
    AtomicIntegerArray written = new AtomicIntegerArray(keys);
    Threads.race(
        4,
        thread -> {
          for (int step = 1; step <= 20_000; step++) {
            int key = step / 4 % keys;
            if (key % 4 == thread && step % 4 == 0) {
              cache.put(key, step);
              written.set(key, step);
            }
            int least = written.get(key);
            Integer seen = cache.getIfPresent(key);
            assertFalse(seen != null && seen < least, "an overwritten value was read");
          }
        });
  }

  private CollisionCache<Integer, Note> holdingOneEntry() {
    CollisionCache<Integer, Note> cache = open(notes(10).setMaxEntryBytes(1000));
    fill(cache, 1, 2);
    return cache;
  }

  /** Evicts keys 0 and 1 together. The listener of the first acts on the other, and reads it. */
  private void beforeAnEvictionIsReported(ObjIntConsumer<CollisionCache<Integer, Note>> action) {
    AtomicReference<CollisionCache<Integer, Note>> waiting = new AtomicReference<>();
    AtomicReference<String> seen = new AtomicReference<>("no report");
    CollisionCache<Integer, Note> cache =
        open(
            notes(10)
                .setEvictionListener(
                    (key, value, cause) -> {
                      CollisionCache<Integer, Note> self = waiting.getAndSet(null);
                      if (self != null) {
                        action.accept(self, 1 - key);
                        seen.set(textOf(self.getIfPresent(1 - key)));
                      }
                    }));
    fill(cache, 0, 2);
    read(cache, 0, 1);
    read(cache, 1, 1);
    waiting.set(cache);

    cache.setCapacity(0);

    assertNull(seen.get());
  }
}
