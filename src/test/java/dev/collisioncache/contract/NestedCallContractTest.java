package dev.collisioncache.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.testing.Hearing;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a loader, processor, writer or listener may do with the key that it was called for. */
final class NestedCallContractTest extends Contract {
  private static final List<Consumer<Cache<Integer, String>>> PUTS =
      List.of(
          cache -> cache.put(1, "inner"),
          cache -> cache.putAll(Map.of(1, "inner", 2, "other")),
          cache -> cache.getAndPut(1, "inner"),
          cache -> cache.putIfAbsent(1, "inner"));
  private static final List<Consumer<Cache<Integer, String>>> REMOVALS =
      List.of(
          cache -> cache.remove(1),
          cache -> cache.removeAll(Set.of(1, 2)),
          cache -> cache.getAndRemove(1),
          Cache::removeAll,
          Cache::clear);

  @Test
  void aPutFromInsideTheKeysLoaderWinsOverTheLoad() {
    for (Consumer<Cache<Integer, String>> put : PUTS) {
      Cache<Integer, String> cache = create(backed());
      backend.onLoad = key -> after(() -> put.accept(cache), "loaded");

      cache.get(1);

      assertThat(contents(cache)).containsEntry(1, "inner");
    }
  }

  @Test
  void aRemovalFromInsideTheKeysLoaderWinsOverTheLoad() {
    for (Consumer<Cache<Integer, String>> removal : REMOVALS) {
      Cache<Integer, String> cache = create(backed());
      backend.onLoad = key -> after(() -> removal.accept(cache), "loaded");

      assertThat(cache.get(1)).isEqualTo("loaded");
      assertThat(cache.getAll(Set.of(1))).containsEntry(1, "loaded");
      assertThat(cache.<String>invoke(1, (entry, none) -> entry.getValue())).isEqualTo("loaded");

      assertThat(contents(cache)).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aProcessorSeesItsOwnPut(boolean writesThrough) {
    for (Consumer<Cache<Integer, String>> put : PUTS) {
      Cache<Integer, String> cache = create(writesThrough ? backed() : plain());

      String seen =
          cache.invoke(1, (entry, none) -> after(() -> put.accept(cache), "") + entry.getValue());

      assertThat(seen).isEqualTo("inner");
      assertThat(contents(cache)).containsEntry(1, "inner");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aProcessorHasTheLastWordAfterItsOwnRemoval(boolean writesThrough) {
    for (Consumer<Cache<Integer, String>> removal : REMOVALS) {
      Cache<Integer, String> cache = recording(create(writesThrough ? backed() : plain()));
      cache.put(1, "old");

      cache.invoke(
          1,
          (entry, none) -> {
            removal.accept(cache);
            entry.setValue("outer");
            return null;
          });

      assertThat(contents(cache)).isEqualTo(Map.of(1, "outer"));
      assertThat(backend.rows).isEqualTo(writesThrough ? Map.of(1, "outer") : Map.of());
    }
    assertThat(events).startsWith("CREATED 1=old", "REMOVED 1=old", "CREATED 1=outer");
  }

  @Test
  void aNestedProcessorOrReplaceThrowsAtOnce() {
    Cache<Integer, String> cache = create(backed());
    List<Runnable> calls =
        List.of(() -> cache.invoke(1, (entry, none) -> null), () -> cache.replace(1, "inner"));
    List<Throwable> thrown = new ArrayList<>();
    for (Runnable call : calls) {
      backend.onLoad = key -> "v" + thrown.add(catchThrowable(call::run));
      cache.get(1);
      cache.invoke(1, (entry, none) -> thrown.add(catchThrowable(call::run)));
      cache.clear();
    }

    assertThat(thrown).hasSize(4).allMatch(CacheException.class::isInstance);
  }

  @Test
  void aWriteFromTheKeysWriterOrListenerThrowsAtOnce() {
    Cache<Integer, String> cache = create(backed());
    List<Throwable> thrown = new ArrayList<>();
    Runnable writes =
        () -> {
          thrown.add(catchThrowable(() -> cache.put(1, "inner")));
          thrown.add(catchThrowable(() -> cache.removeAll(Set.of(1))));
        };
    backend.beforeWrite = key -> writes.run();
    cache.registerCacheEntryListener(new Hearing<Integer, String>(e -> writes.run()).synchronous());

    cache.invoke(1, (entry, none) -> after(() -> cache.put(1, "outer"), null));

    assertThat(thrown).hasSize(4).allMatch(CacheException.class::isInstance);
    assertThat(contents(cache)).isEqualTo(Map.of(1, "outer"));
  }

  @Test
  void aBulkLoaderReadsOtherKeysOfItsBatch() {
    Cache<Integer, String> cache = create(backed());
    backend.onLoad = key -> key == 0 ? "root" : cache.get(key - 1) + "/" + key;

    Map<Integer, String> paths = Map.of(0, "root", 1, "root/1", 2, "root/1/2");
    assertThat(cache.getAll(keys(0, 3))).isEqualTo(paths);
    assertThat(contents(cache)).isEqualTo(paths);
  }

  private static String after(Runnable action, String result) {
    action.run();
    return result;
  }
}
