package dev.collisioncache.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.entry;

import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CacheWriterException;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorException;
import javax.cache.processor.EntryProcessorResult;
import javax.cache.processor.MutableEntry;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class ProcessorContractTest extends Contract {
  @Test
  void processorRunsOnceOnTheCallersThreadAndNeedNotBeSerializable() {
    Cache<Integer, String> cache = create(plain());
    List<Thread> runs = new ArrayList<>();
    cache.invoke(1, doing(entry -> entry.setValue("v" + runs.add(Thread.currentThread()))));
    cache.invoke(1, (entry, none) -> entry.getValue() + runs.add(Thread.currentThread()));

    assertThat(runs).containsExactly(Thread.currentThread(), Thread.currentThread());
  }

  @Test
  void processorHoldsOnlyItsKeyAndLeavesItReadable() {
    Cache<Integer, String> cache = create(colliding(plain()));
    cache.put(1, "old");
    Task<Object> slow =
        Threads.call(() -> cache.invoke(1, doing(entry -> entry.setValue(gate.passWith("slow")))));
    gate.awaitArrivals(1);

    cache.invoke(2, doing(entry -> entry.setValue("other")));
    fill(cache, 3, 40);
    assertThat(cache.get(1)).isEqualTo("old");
    Task<Object> put = Threads.run(() -> cache.put(1, "last")).awaitParked();
    gate.open();
    slow.join();
    put.join();
    assertThat(cache.get(1)).isEqualTo("last");
  }

  @Test
  void processorMayUseOtherKeysAndCaches() {
    backend.onLoad = key -> "loaded";
    Cache<Integer, String> cache = create(colliding(backed()));
    Cache<Integer, String> other = create(plain());
    cache.invoke(
        1,
        doing(
            entry -> {
              cache.put(2, cache.get(3));
              cache.invoke(4, doing(nested -> nested.setValue("nested")));
              other.put(1, "elsewhere");
              entry.setValue(other.get(1));
            }));

    assertThat(contents(cache))
        .isEqualTo(Map.of(1, "elsewhere", 2, "loaded", 3, "loaded", 4, "nested"));
  }

  @Test
  void incrementsThroughInvokeAreNeverLost() {
    Cache<Integer, Integer> cache = create(configuration());
    AtomicInteger runs = new AtomicInteger();
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 300; i++) {
            cache.invoke(
                i % 2,
                (entry, none) -> {
                  entry.setValue(entry.exists() ? entry.getValue() + 1 : 1);
                  return runs.incrementAndGet();
                });
          }
        });

    assertThat(contents(cache)).isEqualTo(Map.of(0, 600, 1, 600));
    assertThat(runs).hasValue(1200);
  }

  @Test
  void loaderThatReadsItsOwnKeyThrowsAtOnce() {
    Cache<Integer, String> cache = create(backed());
    backend.onLoad = cache::get;

    assertThatThrownBy(() -> cache.get(1)).isInstanceOf(CacheLoaderException.class);
    assertThatThrownBy(() -> cache.getAll(Set.of(1))).isInstanceOf(CacheLoaderException.class);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void processorsThatWaitForEachOtherGetAnException(boolean acrossCaches) {
    Cache<Integer, String> first = create(plain());
    Cache<Integer, String> second = acrossCaches ? create(plain()) : first;

    assertOneDeadlocks(
        () -> first.invoke(1, doing(entry -> second.put(2, gate.passWith("v")))),
        () -> second.invoke(2, doing(entry -> first.put(1, gate.passWith("v")))));
  }

  @Test
  void loadersThatWaitForEachOtherGetAnException() {
    Cache<Integer, String> cache = create(backed());
    backend.onLoad = key -> cache.get(gate.passWith(3 - key));

    assertOneDeadlocks(() -> cache.get(1), () -> cache.get(2));
  }

  @Test
  void expiryIsJudgedOnceBeforeTheProcessor() {
    Cache<Integer, String> cache = create(plain().setExpireAfterWrite(Duration.ofHours(1)));
    cache.put(1, "old");
    recording(cache)
        .invoke(
            1,
            doing(
                entry -> {
                  clock.advance(Duration.ofHours(2));
                  entry.setValue(entry.exists() + " " + entry.getValue());
                }));

    assertThat(events).containsExactly("UPDATED 1=true old");
    assertThat(cache.get(1)).isEqualTo("true old");
  }

  @Test
  void onlyTheNetEffectIsApplied() {
    Cache<Integer, String> cache = recording(create(backed()));
    cache.invoke(
        1,
        doing(
            entry -> {
              entry.setValue("undone");
              entry.remove();
            }));
    for (String value : List.of("first", "second")) {
      cache.invoke(
          2,
          doing(
              entry -> {
                entry.setValue("undone");
                entry.remove();
                entry.setValue(value);
              }));
    }

    assertThat(backend.calls).containsExactly("write 2=first", "write 2=second");
    assertThat(events).containsExactly("CREATED 2=first", "UPDATED 2=second");
    assertThat(statistics(cache).puts()).isEqualTo(2);
    assertThat(statistics(cache).removals()).isZero();
  }

  @Test
  void existsNeverLoadsAndGetValueLoadsOnce() {
    backend.rows.put(1, "row");
    Cache<Integer, String> cache = create(backed());
    EntryProcessor<Integer, String, String> twice = (e, none) -> e.getValue() + " " + e.getValue();

    assertThat(cache.<Boolean>invoke(1, (entry, none) -> entry.exists())).isFalse();
    assertThat(cache.invoke(1, twice)).isEqualTo("row row");
    assertThat(cache.invoke(2, twice)).isEqualTo("null null");
    assertThat(backend.calls).containsExactly("load 1", "load 2");
    assertThat(contents(cache)).containsExactly(entry(1, "row"));
  }

  @Test
  void failureIsWrappedOnceAndLeavesNoTrace() {
    Cache<Integer, String> cache = recording(create(backed()));
    EntryProcessorException own = new EntryProcessorException(FAILURE);

    for (RuntimeException failure : List.of(FAILURE, own)) {
      assertThatThrownBy(
              () ->
                  cache.invoke(
                      1,
                      (entry, none) -> {
                        entry.setValue("v");
                        throw failure;
                      }))
          .isInstanceOf(EntryProcessorException.class)
          .cause()
          .isSameAs(FAILURE);
    }
    assertThat(contents(cache)).isEmpty();
    assertThat(backend.calls).isEmpty();
    assertThat(events).isEmpty();
  }

  @Test
  void invokeAllKeepsFailuresPerKey() {
    Cache<Integer, String> cache = create(backed());
    backend.beforeWrite = key -> events.add(key.equals(3) ? failing() : "written");
    Map<Integer, EntryProcessorResult<String>> results =
        cache.invokeAll(
            keys(1, 5),
            (entry, none) -> {
              entry.setValue("v");
              return entry.getKey() == 2 ? failing() : "done";
            });

    assertThat(results.get(1).get()).isEqualTo("done");
    assertThatThrownBy(results.get(2)::get)
        .isInstanceOf(EntryProcessorException.class)
        .hasCause(FAILURE);
    assertThatThrownBy(results.get(3)::get)
        .isInstanceOf(EntryProcessorException.class)
        .hasCauseInstanceOf(CacheWriterException.class);
    assertThat(results.get(4).get()).isEqualTo("done");
    assertThat(contents(cache)).containsOnlyKeys(1, 4);
  }

  private void assertOneDeadlocks(Runnable first, Runnable second) {
    List<Task<Object>> tasks = List.of(Threads.run(first), Threads.run(second));
    gate.awaitArrivals(2);
    gate.open();

    List<Throwable> thrown = tasks.stream().map(task -> catchThrowable(task::join)).toList();
    assertThat(thrown)
        .filteredOn(Objects::nonNull)
        .isNotEmpty()
        .allSatisfy(
            e -> assertThat(e).isInstanceOf(CacheException.class).hasMessageContaining("Deadlock"));
  }

  private static EntryProcessor<Integer, String, Object> doing(
      Consumer<MutableEntry<Integer, String>> action) {
    return (entry, none) -> {
      action.accept(entry);
      return null;
    };
  }
}
