package dev.collisioncache.store.tiered;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Storages;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;

/** Opens off-heap caches with a heap tier, and audits them after each test. */
abstract class TierFixture {
  final ManualClock clock = new ManualClock();
  final Note.Spy spy = new Note.Spy();
  private final List<CollisionCache<?, ?>> caches = new ArrayList<>();

  @AfterEach
  final void auditAndClose() {
    for (CollisionCache<?, ?> cache : caches) {
      try (cache) {
        Storages.audit(cache);
      }
    }
  }

  final <K, V> CollisionBuilder<K, V> builder(long capacity, Class<K> keyType, Class<V> valueType) {
    return Internals.seeded(CollisionCache.withCapacity(capacity, valueType), 1)
        .setKeyType(keyType)
        .setStorage(Storage.OFF_HEAP)
        .setMaxBytes(4 << 20)
        .setHeapEntries(100)
        .setClock(clock)
        .setStatisticsEnabled(true);
  }

  /** Holds notes by reference, and decodes them with the {@link #spy}. */
  final CollisionBuilder<Integer, Note> notes(long capacity) {
    return builder(capacity, Integer.class, Note.class).setValueSerializer(spy);
  }

  final <K, V> CollisionCache<K, V> open(CollisionBuilder<K, V> builder) {
    CollisionCache<K, V> cache = builder.build();
    caches.add(cache);
    return cache;
  }

  static void fill(CollisionCache<Integer, Note> cache, int from, int to) {
    for (int key = from; key < to; key++) {
      cache.put(key, new Note("v" + key));
    }
  }

  static void read(CollisionCache<Integer, ?> cache, int key, int times) {
    for (int i = 0; i < times; i++) {
      cache.getIfPresent(key);
    }
  }
}
