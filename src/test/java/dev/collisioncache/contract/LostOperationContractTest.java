package dev.collisioncache.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import javax.cache.Cache;
import javax.cache.integration.CompletionListenerFuture;
import org.junit.jupiter.api.Test;

/** No operation undoes another that it overlaps with. */
final class LostOperationContractTest extends Contract {
  private static final Duration AGE = Duration.ofMinutes(1);
  private static final List<Consumer<Cache<Integer, String>>> CALLS_THAT_CHANGE_NOTHING =
      List.of(
          cache -> cache.invoke(1, (entry, none) -> entry.getValue()),
          cache -> cache.putIfAbsent(1, "unused"),
          cache -> cache.replace(1, "other", "unused"),
          cache -> cache.remove(1, "other"),
          cache -> Internals.nativeFace(cache).putOrReplace(1, "other", "unused"),
          cache -> Internals.nativeFace(cache).asMap().computeIfAbsent(1, key -> "unused"));

  @Test
  void aCallThatChangesNothingCancelsNoRefresh() {
    Cache<Integer, String> cache = refreshing();

    CALLS_THAT_CHANGE_NOTHING.forEach(call -> call.accept(cache));
    gate.open();

    Threads.await("the refresh", () -> "new".equals(contents(cache).get(1)));
    assertThat(backend.calls).containsOnlyOnce("load 1");
  }

  @Test
  void aRefreshThatEndsDuringAProcessorWaitsForItsDecision() {
    for (boolean writes : List.of(false, true)) {
      Gate load = new Gate();
      Cache<Integer, String> cache = create(backed());
      cache.put(1, "old");
      backend.onLoad = key -> load.passWith("new");
      CompletableFuture<String> refresh = Internals.nativeFace(cache).refresh(1);
      load.awaitArrivals(1);

      cache.invoke(
          1,
          (entry, none) -> {
            load.open();
            Threads.await("the load", () -> statistics(cache).loads() == 1);
            if (writes) {
              entry.setValue("written");
            }
            return null;
          });
      refresh.join();

      assertThat(contents(cache)).isEqualTo(Map.of(1, writes ? "written" : "new"));
    }
  }

  @Test
  void aFailedPutIfAbsentCancelsNoReload() throws Exception {
    Cache<Integer, String> cache = create(backed());
    cache.put(1, "old");
    backend.onLoad = key -> gate.passWith("new");
    CompletionListenerFuture done = new CompletionListenerFuture();
    cache.loadAll(Set.of(1), true, done);
    gate.awaitArrivals(1);

    assertThat(cache.putIfAbsent(1, "unused")).isFalse();
    gate.open();
    done.get();

    assertThat(cache.get(1)).isEqualTo("new");
  }

  @Test
  void aClearRevokesARefreshThatAProcessorHasOvertaken() {
    Cache<Integer, String> cache = refreshing();

    cache.invoke(1, (entry, none) -> Threads.run(cache::clear).join());
    gate.open();
    Threads.await("the load", () -> statistics(cache).loads() == 1);
    Storages.audit(cache);

    assertThat(contents(cache)).isEmpty();
  }

  @Test
  void anUpdateDoesNotUndoAClear() {
    Cache<Integer, String> cache = create(backed());
    List<Runnable> updates =
        List.of(
            () -> cache.replace(1, "new"),
            () -> cache.replace(1, "old", "new"),
            () -> Internals.nativeFace(cache).asMap().computeIfPresent(1, (key, old) -> "new"));
    for (Runnable update : updates) {
      backend.beforeWrite = key -> {};
      cache.put(1, "old");
      backend.beforeWrite = key -> Threads.run(cache::clear).join();

      update.run();

      assertThat(contents(cache)).isEmpty();
    }
  }

  @Test
  void aPutOverAnEntryThatWasClearedMeanwhileIsACreation() {
    Cache<Integer, String> cache = recording(create(backed()));
    cache.put(1, "old");
    backend.beforeWrite = key -> Threads.run(cache::clear).join();

    assertThat(cache.getAndPut(1, "new")).isNull();

    assertThat(events).containsExactly("CREATED 1=old", "CREATED 1=new");
    assertThat(contents(cache)).isEqualTo(Map.of(1, "new"));
  }

  @Test
  void removeIfSparesAValueThatItsTestNeverSaw() {
    Map<Integer, String> map = Internals.nativeFace(create(plain())).asMap();
    Predicate<Object> overwriting = seen -> Threads.call(() -> map.put(1, "fresh")).join() != null;
    List<BooleanSupplier> removals =
        List.of(
            () -> map.values().removeIf(overwriting), () -> map.entrySet().removeIf(overwriting));
    for (BooleanSupplier removal : removals) {
      map.put(1, "stale");

      assertThat(removal.getAsBoolean()).isFalse();

      assertThat(map).isEqualTo(Map.of(1, "fresh"));
    }
  }

  @Test
  void keysAndValuesWithoutEqualsCanBeRemovedInBulk() {
    Cache<byte[], int[]> cache =
        create(this.<byte[], int[]>configuration().setTypes(byte[].class, int[].class));
    List<Runnable> removals =
        List.of(
            cache::removeAll,
            () -> Internals.nativeFace(cache).asMap().values().removeIf(value -> true),
            () -> {
              for (Iterator<?> entries = cache.iterator(); entries.hasNext(); entries.remove()) {
                entries.next();
              }
            });
    for (Runnable removal : removals) {
      cache.put(new byte[] {1}, new int[] {1});
      cache.put(new byte[] {2}, new int[] {2});

      removal.run();

      assertThat(size(cache)).isZero();
    }
  }

  @Test
  void aRacerThatIsLeftAloneInACycleGetsAnException() {
    CollisionCache<Integer, String> cache = Internals.nativeFace(create(plain()));
    Gate second = new Gate();
    Task<String> first =
        Threads.call(
            () -> cache.getAggressive(1, key -> gate.passWith("") + failing(), (k, r) -> r));
    gate.awaitArrivals(1);
    Task<String> racer =
        Threads.call(
            () ->
                cache.getAggressive(
                    1, key -> cache.get(second.passWith(2), k -> "2"), (k, r) -> r));
    second.awaitArrivals(1);
    Task<String> other =
        Threads.call(() -> cache.get(2, key -> cache.get(1, k -> "1"))).awaitParked();
    second.open();
    racer.awaitParked();

    gate.open();

    assertThatThrownBy(first::join).hasRootCause(FAILURE);
    assertThatThrownBy(racer::join).hasStackTraceContaining("Deadlock");
    assertThatThrownBy(other::join).hasStackTraceContaining("Deadlock");
  }

  /** Returns a cache whose refresh of key 1 is held at the gate. */
  private Cache<Integer, String> refreshing() {
    Cache<Integer, String> cache = create(backed().setRefreshAfterWrite(AGE));
    cache.put(1, "old");
    backend.onLoad = key -> gate.passWith("new");
    clock.advance(AGE);
    assertThat(cache.get(1)).isEqualTo("old");
    gate.awaitArrivals(1);
    return cache;
  }
}
