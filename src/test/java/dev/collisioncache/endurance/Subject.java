package dev.collisioncache.endurance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Hearing;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import java.time.Duration;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.event.CacheEntryEvent;
import javax.cache.integration.CompletionListener;

/**
 * A cache under soak, with a backing store and listeners that fail now and then. A value names its
 * key and its version, and the rest of it follows from those, so a wrong or torn one shows.
 */
final class Subject {
  static final int KEYS = 6000;
  private static final int FAILURE_ODDS = 50;

  /** What callbacks throw on purpose. */
  static final class Mishap extends RuntimeException {
    Mishap() {
      super("Failing on purpose", null, false, false);
    }
  }

  final ManualClock clock = new ManualClock();
  final Cache<Integer, String> cache;
  final CollisionCache<Integer, String> face;
  final Storage storage;

  /** Without a writer and listeners, puts and removals take no key lock. */
  final boolean writesThrough;

  final Backend<Integer, String> backend = new Backend<>();
  private final Hearing<Integer, String> listener = new Hearing<Integer, String>(this::hear);
  private final AtomicLong versions = new AtomicLong();
  private final AtomicInteger loadsPending = new AtomicInteger();

  /** What went wrong on a thread whose failures the cache only logs. */
  private final Queue<Throwable> faults = new ConcurrentLinkedQueue<>();

  Subject(
      CacheManager manager,
      String name,
      CollisionConfiguration<Integer, String> configuration,
      boolean writesThrough) {
    this.writesThrough = writesThrough;
    storage = configuration.getStorage();
    backend.beforeWrite = key -> stumble();
    backend.onLoad =
        key -> {
          stumble();
          return writesThrough ? backend.rows.get(key) : newValue(key);
        };
    configuration
        .setCapacity(KEYS / 2)
        .setClockFactory(() -> clock)
        .setExpireAfterWrite(Duration.ofSeconds(90))
        .setExpireAfterAccess(Duration.ofSeconds(40))
        .setRefreshAfterWrite(Duration.ofSeconds(30))
        .setStatisticsEnabled(true)
        .setManagementEnabled(true)
        .setEvictionListenerFactory(() -> (key, value, cause) -> checkQuietly(key, value))
        .setCacheLoaderFactory(() -> backend)
        .setReadThrough(true);
    if (writesThrough) {
      configuration
          .setCacheWriterFactory(() -> backend)
          .setWriteThrough(true)
          .addCacheEntryListenerConfiguration(listener.synchronous())
          .addCacheEntryListenerConfiguration(listener.asynchronous());
    }
    cache = manager.createCache(name, configuration);
    face = Internals.nativeFace(cache);
  }

  String newValue(int key) {
    return value(key, versions.incrementAndGet());
  }

  static void check(int key, String value) {
    if (value != null) {
      long version = Long.parseLong(value, value.indexOf(':') + 1, value.indexOf(';'), 10);
      assertEquals(value(key, version), value);
    }
  }

  /** Starts a background load, unless so many are waiting that they would fill the heap. */
  void loadAll(Set<Integer> keys, boolean replace) {
    if (loadsPending.get() > 100) {
      return;
    }
    cache.loadAll(
        keys,
        replace,
        new CompletionListener() {
          @Override
          public void onCompletion() {
            loadsPending.decrementAndGet();
          }

          @Override
          public void onException(Exception e) {
            if (!isExpected(e)) {
              faults.add(e);
            }
            loadsPending.decrementAndGet();
          }
        });
    loadsPending.incrementAndGet();
  }

  /** Whether a failure began in a callback, or says that the cache has been closed. */
  boolean isExpected(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof Mishap || (cause instanceof IllegalStateException && cache.isClosed())) {
        return true;
      }
    }
    return false;
  }

  void checkAtRest() {
    Threads.await("each loadAll's callback", () -> loadsPending.get() == 0);
    Storages.audit(cache);
    for (Map.Entry<Integer, String> entry : face) {
      check(entry.getKey(), entry.getValue());
      if (writesThrough) {
        assertEquals(backend.rows.get(entry.getKey()), entry.getValue(), "the backing store's row");
        // A read by key may come from a copy on the heap.
        assertThat(face.getIfPresent(entry.getKey())).isIn(entry.getValue(), null);
      }
    }
    if (storage != Storage.REDIS) {
      assertThat(face.size()).isLessThanOrEqualTo(face.capacity());
    }
    assertNoFaults();
  }

  void checkClosed() {
    Threads.await("each loadAll's callback", () -> loadsPending.get() == 0);
    assertThat(backend.closes).hasValue(1);
    assertThat(listener.closes).hasValue(writesThrough ? 1 : 0);
    assertNoFaults();
  }

  private void assertNoFaults() {
    if (!faults.isEmpty()) {
      throw new AssertionError("A callback saw a fault", faults.element());
    }
  }

  private void hear(CacheEntryEvent<? extends Integer, ? extends String> event) {
    checkQuietly(event.getKey(), event.getOldValue());
    checkQuietly(event.getKey(), event.getValue());
  }

  private void checkQuietly(int key, String value) {
    try {
      check(key, value);
    } catch (RuntimeException | AssertionError e) {
      faults.add(e);
    }
    stumble();
  }

  private void stumble() {
    // Nobody reads the notes here, and they would fill the heap.
    backend.calls.clear();
    if (ThreadLocalRandom.current().nextInt(FAILURE_ODDS) == 0) {
      throw new Mishap();
    }
  }

  private static String value(int key, long version) {
    int length = (int) (version % 97 == 0 ? version % 9000 : version % 300);
    return key
        + ":"
        + version
        + ";"
        + Character.toString('a' + (int) (version % 26)).repeat(length);
  }
}
