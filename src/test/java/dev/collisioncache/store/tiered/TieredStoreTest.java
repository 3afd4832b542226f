package dev.collisioncache.store.tiered;

import static dev.collisioncache.store.tiered.Note.textOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Threads;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;
import java.nio.channels.Channels;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Date;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.spi.CachingProvider;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a heap tier adds to a cache, and what it must leave as it is. */
final class TieredStoreTest extends TierFixture {
  @Test
  void readersShareOneDecodedValueByReference() {
    CollisionCache<Integer, Note> cache = open(notes(10));
    fill(cache, 0, 1);

    Note first = cache.getIfPresent(0);

    assertSame(first, cache.getIfPresent(0));
    assertSame(first, cache.getAllPresent(List.of(0)).get(0));
    assertEquals(1, spy.decodes.get());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachReaderGetsItsOwnValueByValue(boolean ownSerializer) {
    CollisionBuilder<Integer, Note> builder =
        ownSerializer ? notes(10) : builder(10, Integer.class, Note.class);
    CollisionCache<Integer, Note> cache = open(builder.setStoreByValue(true));
    fill(cache, 0, 2);

    for (int read = 0; read < 3; read++) {
      for (Note note : List.of(cache.getIfPresent(0), cache.getAllPresent(List.of(1)).get(1))) {
        assertThat(note.text).startsWith("v");
        note.text = "spoiled";
      }
    }

    assertEquals(4, cache.statistics().heapTierHits());
    assertEquals(ownSerializer, spy.decodes.get() >= 6, "only a serializer can copy its values");
  }

  @Test
  void immutableValueIsSharedByValue() {
    CollisionCache<Integer, String> cache =
        open(builder(10, Integer.class, String.class).setStoreByValue(true));
    cache.put(0, "text");

    assertSame(cache.getIfPresent(0), cache.getIfPresent(0));
  }

  @Test
  void hitByValueMeansOneRoundTrip() {
    CollisionCache<Integer, Traveller> cache =
        open(builder(10, Integer.class, Traveller.class).setStoreByValue(true));
    cache.put(0, new Traveller());

    for (int read = 0; read < 3; read++) {
      assertEquals(1, cache.getIfPresent(0).trips);
    }
  }

  @Test
  void evictionFromTheTierIsNoEvictionFromTheCache() {
    CollisionCache<Integer, Note> cache = open(notes(1000).setHeapEntries(10));
    fill(cache, 0, 100);

    for (int key = 0; key < 200; key++) {
      assertEquals("v" + key % 100, textOf(cache.getIfPresent(key % 100)));
    }

    assertThat(cache.statistics().heapTierHits()).isBetween(1L, 10L);
    assertEquals(0, cache.statistics().evictions());
    assertEquals(100, cache.size());
  }

  @Test
  void fullTierIgnoresAScanAndAdmitsAKeyThatReturns() {
    CollisionCache<Integer, Note> cache = open(notes(1000).setHeapEntries(10));
    fill(cache, 0, 500);
    for (int key = 0; key < 500; key++) {
      read(cache, key, 1);
    }

    for (int key = 0; key < 10; key++) {
      read(cache, key, 1);
    }
    assertEquals(10, cache.statistics().heapTierHits());

    read(cache, 100, 1);
    assertSame(cache.getIfPresent(100), cache.getIfPresent(100));
  }

  @Test
  @SuppressWarnings("JavaUtilDate")
  void keysOfEveryKindHitInOneTier() {
    CollisionCache<Object, String> cache = open(builder(100, Object.class, String.class));
    // Longs come first, so that the tier starts out with unboxed keys.
    List<Supplier<Object>> keys =
        List.of(() -> 1000L, () -> 1000, () -> new byte[] {1, 2}, () -> new Date(1000));
    for (int i = 0; i < keys.size(); i++) {
      cache.put(keys.get(i).get(), "v" + i);
      cache.getIfPresent(keys.get(i).get());
    }

    for (int i = 0; i < keys.size(); i++) {
      assertEquals("v" + i, cache.getIfPresent(keys.get(i).get()));
    }
    assertEquals(keys.size(), cache.statistics().heapTierHits());
  }

  @Test
  @SuppressWarnings("JavaUtilDate")
  void changingTheKeyOfAReadLeavesNoStaleCopy() {
    CollisionCache<Object, String> cache = open(builder(100, Object.class, String.class));
    Date key = new Date(1);
    cache.put(key, "old");
    cache.getIfPresent(key);

    key.setTime(2);
    cache.put(new Date(1), "new");
    key.setTime(1);

    assertEquals("new", cache.getIfPresent(key));
  }

  @Test
  void tierInBytesHoldsWhatFits() {
    CollisionCache<Integer, byte[]> cache =
        open(builder(1000, Integer.class, byte[].class).setHeapBytes(50_000));
    for (int key = 0; key < 20; key++) {
      cache.put(key, new byte[10_000]);
    }
    cache.put(20, new byte[60_000]);

    for (int key = 0; key < 40; key++) {
      assertEquals(10_000, cache.getIfPresent(key % 20).length);
    }

    assertThat(cache.statistics().heapTierHits()).isLessThanOrEqualTo(4);
    assertSame(cache.getIfPresent(0), cache.getIfPresent(0));
    assertNotSame(cache.getIfPresent(20), cache.getIfPresent(20));
  }

  /** The other keys are read often enough to outrank entries whose hits are not passed down. */
  @Test
  void entriesThatAreHotAboveAreNotEvictedBelow() {
    CollisionCache<Integer, Note> cache = open(notes(200).setHeapEntries(40));
    fill(cache, 0, 10);

    for (int key = 10; key < 4000; key++) {
      cache.put(key, new Note("passing"));
      for (int peek = 0; peek < 3; peek++) {
        cache.bytes().get(key).close();
      }
      for (int hot = 0; hot < 10; hot++) {
        assertEquals("v" + hot, textOf(cache.getIfPresent(hot)), "after key " + key);
      }
    }

    assertEquals(10, spy.decodes.get());
  }

  @Test
  void hottestKeysCountTheHitsAbove() {
    CollisionCache<Integer, Note> cache = open(notes(100));
    fill(cache, 0, 20);
    for (int key = 0; key < 5; key++) {
      read(cache, key, 20 + key);
    }

    assertEquals(List.of(4, 3, 2, 1, 0), cache.hottestKeys(5));
  }

  @Test
  void hitsAboveMoveTheDeadlineBelowAndKeepTheCopy() {
    CollisionCache<Integer, Note> cache =
        open(notes(10).setExpireAfterAccess(Duration.ofSeconds(10)));
    fill(cache, 0, 2);

    for (int read = 0; read < 5; read++) {
      clock.advance(Duration.ofSeconds(6));
      assertEquals("v0", textOf(cache.getIfPresent(0)));
    }

    assertEquals(1, cache.size());
    assertEquals(4, cache.statistics().heapTierHits());
    clock.advance(Duration.ofSeconds(10));
    assertNull(cache.getIfPresent(0));
  }

  @Test
  void hitThatLeavesItsDeadlineAloneIsServedAndCounted() {
    CollisionCache<Integer, Note> cache =
        open(
            CollisionCache.withCapacity(10, Note.class)
                .setKeyType(Integer.class)
                .setStorage(Storage.OFF_HEAP)
                .setHeapEntries(10)
                .setExpireAfterAccess(Duration.ofDays(1))
                .setStatisticsEnabled(true));
    fill(cache, 0, 1);

    assertSame(cache.getIfPresent(0), cache.getIfPresent(0));
    assertEquals(1, cache.statistics().heapTierHits());
  }

  @Test
  void copyIsFreshUntilItsDeadlineCouldMoveOrARefreshIsDue() {
    Ticker ticker = Ticker.of(clock);
    long now = ticker.now();
    Copy copy = new Copy("value", new Lifetime(now + 10, now + 20, now + 5), 0);

    copy.deadline = now + 10;
    assertTrue(copy.isFresh(now + 10, ticker));
    assertFalse(copy.isFresh(now + 11, ticker));

    copy.deadline = now + 20;
    assertTrue(copy.isFresh(now + 30, ticker), "it is at its limit");
    clock.advance(Duration.ofMillis(5));
    assertFalse(copy.isFresh(now, ticker));
  }

  @Test
  void hitMovesADeadlineThatItsCopyLagsBehind() {
    CollisionCache<Integer, Note> cache =
        open(notes(10).setExpireAfterAccess(Duration.ofSeconds(10)));
    fill(cache, 0, 1);
    Note copy = cache.getIfPresent(0);
    clock.advance(Duration.ofSeconds(2));
    cache.bytes().get(0).close();

    clock.advance(Duration.ofSeconds(6));
    assertSame(copy, cache.getIfPresent(0));

    clock.advance(Duration.ofSeconds(9));
    assertEquals(1, cache.size());
  }

  @Test
  void readBelowThatShortensADeadlineEndsTheCopy() {
    ManualClock source = clock;
    Shortening policy = new Shortening();
    try (CachingProvider provider = new CollisionCachingProvider()) {
      CollisionConfiguration<Integer, String> configuration =
          new CollisionConfiguration<Integer, String>()
              .setStorage(Storage.OFF_HEAP)
              .setHeapEntries(10)
              .setClockFactory(() -> source)
              .setExpiryPolicyFactory(() -> policy);
      Cache<Integer, String> cache = provider.getCacheManager().createCache("c", configuration);
      cache.put(0, "v0");
      cache.get(0);

      policy.seconds = 1;
      cache.invoke(0, (entry, arguments) -> entry.getValue());
      clock.advance(Duration.ofSeconds(1));

      assertNull(cache.get(0));
    }
  }

  @Test
  void hitAboveStartsARefresh() {
    CollisionCache<Integer, Note> cache =
        open(
            notes(10)
                .setLoader((Integer key) -> new Note("fresh"))
                .setRefreshAfterWrite(Duration.ofSeconds(5)));
    fill(cache, 0, 1);
    read(cache, 0, 1);
    clock.advance(Duration.ofSeconds(5));

    assertEquals("v0", textOf(cache.getIfPresent(0)));

    assertEquals(1, cache.statistics().heapTierHits());
    Threads.await("the refresh", () -> textOf(cache.getIfPresent(0)).equals("fresh"));
  }

  @Test
  void bytesSnapshotsAndFilesHoldWhatWasPut(@TempDir Path directory) throws IOException {
    CollisionBuilder<Integer, Note> onFile =
        notes(10).setStorage(Storage.FILE).setDirectory(directory);
    ByteArrayOutputStream snapshot = new ByteArrayOutputStream();
    try (CollisionCache<Integer, Note> cache = onFile.build()) {
      fill(cache, 0, 1);
      cache.getIfPresent(0).text = "changed in the tier alone";

      try (ValueBuffer value = cache.bytes().get(0)) {
        assertEquals("v0", StandardCharsets.UTF_8.decode(value.buffer()).toString());
      }
      assertTrue(cache.snapshots().writeEntry(0, Channels.newChannel(snapshot)));
    }

    assertEquals("v0", textOf(open(onFile).getIfPresent(0)));
    CollisionCache<Integer, Note> restored = open(notes(10));
    restored
        .snapshots()
        .readEntries(Channels.newChannel(new ByteArrayInputStream(snapshot.toByteArray())));
    assertEquals("v0", textOf(restored.getIfPresent(0)));
  }

  @Test
  void settingsGiveATierWhoseHitsJmxShows() throws JMException {
    Properties settings = new Properties();
    settings.setProperty("collision.cache.tiered.storage", "off-heap");
    settings.setProperty("collision.cache.tiered.heap-entries", "10");
    try (CachingProvider provider = new CollisionCachingProvider()) {
      CacheManager manager = provider.getCacheManager(null, null, settings);
      Cache<Integer, Note> cache =
          manager.createCache(
              "tiered", new MutableConfiguration<Integer, Note>().setStatisticsEnabled(true));
      cache.put(0, new Note("v0"));

      assertNotSame(cache.get(0), cache.get(0), "JSR-107 stores by value by default");
      cache.get(0);
      cache.get(0);
      cache.get(1);
      cache.containsKey(0);
      cache.getAndPut(0, new Note("new"));

      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      ObjectName pattern = new ObjectName("javax.cache:type=CacheStatistics,Cache=tiered,*");
      ObjectName name = server.queryNames(pattern, null).iterator().next();
      assertEquals(5L, server.getAttribute(name, "CacheHits"));
      assertEquals(3L, server.getAttribute(name, "HeapTierHits"));
      assertEquals(2L, server.getAttribute(name, "StorageHits"));
    }
  }

  /**
   * A default method that is not forwarded would hide what the store below, or the engine, does.
   */
  @Test
  void everyMethodOfTheContractIsForwarded() {
    assertThat(inheritedBy(TieredStore.class, Store.class))
        .containsExactlyInAnyOrder("maxWeight", "setMaxWeight");
    assertThat(inheritedBy(TieredStore.class, ByteAccess.class)).isEmpty();
    assertThat(inheritedBy(TieredStore.EventsFromBelow.class, StoreListener.class))
        .containsExactlyInAnyOrder("changedElsewhere", "hitInHeapTier");
  }

  private static List<String> inheritedBy(Class<?> type, Class<?> contract) {
    return Arrays.stream(type.getMethods())
        .filter(method -> method.getDeclaringClass() == contract)
        .map(Method::getName)
        .toList();
  }

  /** Counts how often it has been deserialized. */
  private static final class Traveller implements Serializable {
    private static final long serialVersionUID = 1;

    int trips;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      trips++;
    }
  }

  private static final class Shortening implements ExpiryPolicy {
    volatile long seconds = 100;

    @Override
    public javax.cache.expiry.Duration getExpiryForCreation() {
      return getExpiryForAccess();
    }

    @Override
    public javax.cache.expiry.Duration getExpiryForAccess() {
      return new javax.cache.expiry.Duration(TimeUnit.SECONDS, seconds);
    }

    @Override
    public javax.cache.expiry.Duration getExpiryForUpdate() {
      return null;
    }
  }
}
