package dev.collisioncache.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Hearing;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.integration.CompletionListenerFuture;
import org.junit.jupiter.api.Test;

final class ByValueContractTest extends Contract {
  private static final Map<Box, Box> INTACT = Map.of(new Box(1), new Box(2));

  /** Is read as an object that could not be written again, or refuses to be read. */
  private record Reference(int id) implements Serializable {
    private Object readResolve() throws InvalidObjectException {
      if (id < 0) {
        throw new InvalidObjectException("negative id");
      }
      return Optional.of(id);
    }
  }

  @Test
  void eachReadIsOneRoundTripFromWhatWasPut() {
    Cache<Integer, Object> cache = create(configuration());
    cache.put(1, new Reference(7));

    for (int read = 0; read < 3; read++) {
      assertThat(cache.get(1)).isEqualTo(Optional.of(7));
    }
    assertThat(cache.iterator().next().getValue()).isEqualTo(Optional.of(7));
  }

  @Test
  void aPutThatCouldNeverBeReadIsRefusedAndChangesNothing() {
    Cache<Integer, Object> cache = create(configuration());
    cache.put(1, new Reference(7));

    assertThatExceptionOfType(CacheException.class)
        .isThrownBy(() -> cache.put(1, new Reference(-1)))
        .withMessageContaining("negative id");
    assertThat(cache.get(1)).isEqualTo(Optional.of(7));
  }

  @Test
  void everyWayInCopiesKeyAndValue() {
    Cache<Box, Box> cache = create(configuration());
    List<BiConsumer<Box, Box>> ways =
        List.of(
            cache::put,
            cache::getAndPut,
            cache::putIfAbsent,
            (key, value) -> cache.putAll(Map.of(key, value)),
            (key, value) -> holdingZero(cache).replace(key, value),
            (key, value) -> holdingZero(cache).replace(key, new Box(0), value),
            (key, value) -> holdingZero(cache).getAndReplace(key, value),
            (key, value) ->
                cache.invoke(
                    key,
                    (entry, none) -> {
                      entry.setValue(value);
                      return null;
                    }));
    for (BiConsumer<Box, Box> way : ways) {
      Box key = new Box(1);
      Box value = new Box(2);
      cache.clear();
      way.accept(key, value);
      key.spoil();
      value.spoil();
      assertIntact(cache);
    }
  }

  @Test
  void everyWayOutCopiesKeyAndValue() {
    Cache<Box, Box> cache = create(configuration());
    Box key = new Box(1);
    cache.put(key, new Box(2));
    List<Supplier<Box>> ways =
        List.of(
            () -> cache.get(key),
            () -> cache.getAll(Set.of(key)).get(key),
            () -> cache.getAll(Set.of(new Box(1))).keySet().iterator().next(),
            () -> cache.iterator().next().getKey(),
            () -> cache.iterator().next().getValue(),
            () -> cache.invoke(new Box(1), (entry, none) -> entry.getKey()),
            () -> cache.invoke(key, (entry, none) -> entry.getValue()));
    for (Supplier<Box> way : ways) {
      way.get().spoil();
      assertIntact(cache);
    }
  }

  @Test
  void loaderAndWriterShareNothingWithTheCache() {
    Queue<Box> seen = new ConcurrentLinkedQueue<>();
    Backend<Box, Box> store = new Backend<>();
    store.onLoad =
        key -> {
          Box value = new Box(2);
          seen.addAll(List.of(key, value));
          return value;
        };
    Cache<Box, Box> cache = create(backed(configuration(), store));
    CompletionListenerFuture loaded = new CompletionListenerFuture();
    List<Runnable> ways =
        List.of(
            () -> seen.add(cache.get(new Box(1))),
            () -> seen.addAll(cache.getAll(Set.of(new Box(1))).values()),
            () -> seen.add(cache.invoke(new Box(1), (entry, none) -> entry.getValue())),
            () -> {
              cache.loadAll(Set.of(new Box(1)), true, loaded);
              Threads.await("the load", loaded::isDone);
            },
            () -> {
              cache.put(new Box(1), new Box(2));
              store.rows.forEach((key, value) -> seen.addAll(List.of(key, value)));
            });
    for (Runnable way : ways) {
      cache.clear();
      seen.clear();
      way.run();
      assertThat(seen).isNotEmpty();
      seen.forEach(Box::spoil);
      assertIntact(cache);
    }
  }

  @Test
  void eachListenerGetsCopiesOfItsOwn() {
    Cache<Box, Box> cache = holdingZero(create(configuration()));
    for (int listener = 0; listener < 2; listener++) {
      cache.registerCacheEntryListener(
          new Hearing<Box, Box>(
                  event -> {
                    List<Box> boxes =
                        List.of(event.getKey(), event.getOldValue(), event.getValue());
                    events.add(boxes.toString());
                    boxes.forEach(Box::spoil);
                  })
              .synchronous());
    }

    assertThat(cache.getAndPut(new Box(1), new Box(2))).isEqualTo(new Box(0));
    assertThat(events).hasSize(2).containsOnly("[Box 1, Box 0, Box 2]");
    assertIntact(cache);
  }

  @Test
  void aReaderMayChangeItsKeyBeforeAListenerHearsOfTheExpiry() {
    Cache<Box, Box> cache =
        create(this.<Box, Box>configuration().setExpireAfterWrite(Duration.ofHours(1)));
    cache.registerCacheEntryListener(
        new Hearing<Box, Box>(
                event -> events.add(gate.passWith(event.getEventType()) + " " + event.getKey()))
            .asynchronous());
    Box key = new Box(1);
    cache.put(key, new Box(2));
    clock.advance(Duration.ofHours(2));

    assertThat(cache.get(key)).isNull();
    key.spoil();
    gate.open();

    Threads.await("both events", () -> events.size() >= 2);
    assertThat(events).containsExactly("CREATED Box 1", "EXPIRED Box 1");
  }

  @Test
  void readersOfOneLoadGetCopiesOfTheirOwn() {
    Backend<Box, Box> store = new Backend<>();
    store.onLoad = key -> gate.passWith(new Box(2));
    Cache<Box, Box> cache = create(backed(configuration(), store));
    Task<Box> loader = Threads.call(() -> cache.get(new Box(1)));
    gate.awaitArrivals(1);
    Task<Box> waiter = Threads.call(() -> cache.get(new Box(1))).awaitParked();
    gate.open();

    assertThat(waiter.join()).isNotSameAs(loader.join());
    waiter.join().spoil();
    assertIntact(cache);
  }

  @Test
  void copyHonoursTheHooksOfSerialization() {
    assertThat(roundTrip(Singleton.INSTANCE)).isSameAs(Singleton.INSTANCE);
    assertThat(roundTrip(new Replaced())).isEqualTo(new Box(7));
    Restored restored = (Restored) roundTrip(new Restored());
    assertThat(restored.derived).isEqualTo("read");
    assertThat(restored.scratch).isNull();
  }

  @Test
  void copyKeepsCyclesSharedReferencesAndComparators() {
    Box shared = new Box(1);
    TreeSet<String> descending = new TreeSet<>(Collections.reverseOrder());
    descending.addAll(List.of("a", "b"));
    Object[] graph = {null, shared, shared, descending};
    graph[0] = graph;
    Object[] copy = (Object[]) roundTrip(graph);

    assertThat(copy[0] == copy && copy != graph).as("a cycle of its own").isTrue();
    assertThat(copy[1]).isEqualTo(shared).isNotSameAs(shared).isSameAs(copy[2]);
    assertThat(((TreeSet<?>) copy[3]).comparator()).isSameAs(Collections.reverseOrder());
    assertThat(copy[3]).hasToString("[b, a]");
  }

  @Test
  void deeplyImmutableValuesAreNotCopied() {
    assumeHoldsObjects();
    for (Object value : List.of("text", 100_000L, UUID.randomUUID(), Duration.ofDays(1))) {
      assertThat(roundTrip(value)).isSameAs(value);
    }
  }

  @Test
  void classesResolveThroughTheManagersLoader() throws Exception {
    URL testClasses = Box.class.getProtectionDomain().getCodeSource().getLocation();
    try (URLClassLoader application =
        new URLClassLoader(new URL[] {testClasses}, ClassLoader.getPlatformClassLoader())) {
      Class<?> type = application.loadClass(Box.class.getName());
      Object box = type.getConstructor(int.class).newInstance(1);
      Cache<Object, Object> cache =
          create(
              provider.getCacheManager(null, application),
              UUID.randomUUID().toString(),
              configuration());
      cache.put(box, new ArrayList<>(List.of(box)));

      assertThat(type).isNotEqualTo(Box.class);
      assertThat(cache.get(box)).isEqualTo(List.of(box));
      assertThat(cache.iterator().next().getKey()).isInstanceOf(type).isNotSameAs(box);
    }
  }

  private Object roundTrip(Object value) {
    Cache<Integer, Object> cache = create(configuration());
    cache.put(1, value);
    return cache.get(1);
  }

  private static Cache<Box, Box> holdingZero(Cache<Box, Box> cache) {
    cache.put(new Box(1), new Box(0));
    return cache;
  }

  private static void assertIntact(Cache<Box, Box> cache) {
    assertThat(contents(cache)).isEqualTo(INTACT);
    assertThat(cache.containsKey(new Box(1))).isTrue();
    assertThat(cache.get(new Box(1))).isEqualTo(new Box(2));
  }

  /** Like Spring's NullValue, which is compared by identity. */
  private static final class Singleton implements Serializable {
    static final Singleton INSTANCE = new Singleton();

    private Object readResolve() {
      return INSTANCE;
    }
  }

  private static final class Replaced implements Serializable {
    private Object writeReplace() {
      return new Box(7);
    }
  }

  private static final class Restored implements Serializable {
    transient String derived = "constructed";
    transient Object scratch = new Object();

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      derived = "read";
    }
  }
}
