package dev.collisioncache.concurrent;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.spi.Serializer;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.ManualClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The operations of {@link ErrorInjectionTest}, and what must hold after each. */
public final class ErrorScenarios {
  private record Scenario(
      String name,
      int entries,
      UnaryOperator<CollisionBuilder<String, String>> options,
      BiConsumer<CollisionCache<String, String>, ManualClock> operation) {}

  /** The built-in serializer takes a step for each character. */
  private static final class Utf8 implements Serializer<String> {
    @Override
    public byte[] serialize(String value) {
      return value.getBytes(UTF_8);
    }

    @Override
    public String deserialize(byte[] bytes) {
      return new String(bytes, UTF_8);
    }
  }

  private static final int CAPACITY = 20;
  private static final Duration LIFE = Duration.ofMinutes(1);
  private static final Duration SHORT_LIFE = Duration.ofSeconds(1);

  /** More than the first page holds. */
  private static final String LARGE = "v".repeat(5000);

  private ErrorScenarios() {}

  private static List<Scenario> scenarios() {
    UnaryOperator<CollisionBuilder<String, String>> plain = builder -> builder;
    UnaryOperator<CollisionBuilder<String, String>> heard =
        builder ->
            builder
                .setWriter(new Backend<String, String>())
                .setRemovalListener((k, v, cause) -> {});
    UnaryOperator<CollisionBuilder<String, String>> expiring =
        builder -> builder.setExpireAfterAccess(LIFE).setStatisticsEnabled(true);
    return List.of(
        new Scenario("get", 3, expiring, (cache, clock) -> cache.getIfPresent("k1")),
        new Scenario("update", 3, plain, (cache, clock) -> cache.put("k1", "v")),
        new Scenario(
            "update to a shorter life",
            3,
            builder -> builder.setExpireAfterWrite(LIFE),
            (cache, clock) -> cache.put("k1", "s", SHORT_LIFE)),
        new Scenario(
            "new page",
            3,
            builder -> builder.setValueSerializer(new Utf8()),
            (cache, clock) -> cache.put("large", LARGE)),
        new Scenario("first put", 0, expiring, (cache, clock) -> cache.put("new", "v")),
        new Scenario(
            "growth",
            9,
            plain,
            (cache, clock) -> cache.putAll(Map.of("a", "v", "b", "v", "c", "v", "d", "v"))),
        new Scenario("eviction", CAPACITY, heard, (cache, clock) -> cache.put("new", "v")),
        new Scenario("remove", 3, plain, (cache, clock) -> cache.remove("k1")),
        new Scenario("replace", 3, heard, (cache, clock) -> cache.replace("k1", "v", "v")),
        new Scenario("batch", 3, heard, (cache, clock) -> cache.removeAll(List.of("k1", "k2"))),
        new Scenario("load", CAPACITY, plain, (cache, clock) -> cache.get("new")),
        new Scenario(
            "bulk load", 3, plain, (cache, clock) -> cache.getAll(List.of("k1", "a", "b"))),
        new Scenario("refresh", 3, plain, (cache, clock) -> cache.refresh("k1").getNow(null)),
        new Scenario(
            "nested write in a processor",
            3,
            plain,
            (cache, clock) ->
                cache.asMap().compute("k1", (key, old) -> cache.remove(key) ? "v" : null)),
        new Scenario(
            "nested write in a loader",
            3,
            plain,
            (cache, clock) -> cache.get("new", key -> cache.put(key, "v") ? "v" : null)),
        new Scenario(
            "expiry",
            2,
            expiring,
            (cache, clock) -> {
              clock.advance(LIFE);
              cache.size();
            }),
        new Scenario("shrinking", 3, plain, (cache, clock) -> cache.setCapacity(2)),
        new Scenario("clear", 3, plain, (cache, clock) -> cache.clear()));
  }

  /**
   * Returns how many errors were injected.
   *
   * @param chosen is asked whether to fail a step, given its place as {@link Injector#trace} has it
   */
  public static int runAll(
      String storageName, Injector.Mode mode, Predicate<String> chosen, Path directory)
      throws IOException {
    Storage storage = Storage.valueOf(storageName);
    int injected = 0;
    // Else the expiry thread would start and end with each cache.
    try (CollisionCache<?, ?> unused = CollisionCache.builder().setExpireAfterWrite(LIFE).build()) {
      for (Scenario scenario : scenarios()) {
        // An Error in a class's initializer is for good, in any library. So classes load first.
        runOnce(storage, scenario, directory, Runnable::run);
        List<String> steps = new ArrayList<>();
        runOnce(storage, scenario, directory, operation -> steps.addAll(Injector.trace(operation)));
        for (int step = 0; step < steps.size(); step++) {
          if (chosen.test(steps.get(step))) {
            injected += failStep(storage, scenario, step, mode, directory) ? 1 : 0;
          }
        }
      }
    }
    return injected;
  }

  /** Returns false if the operation ended before this step. */
  private static boolean failStep(
      Storage storage, Scenario scenario, int step, Injector.Mode mode, Path directory)
      throws IOException {
    Throwable[] site = {null};
    try {
      runOnce(
          storage, scenario, directory, operation -> site[0] = Injector.run(operation, step, mode));
    } catch (RuntimeException | AssertionError e) {
      AssertionError failure =
          new AssertionError(scenario.name() + ", step " + step + ": " + e, site[0]);
      failure.addSuppressed(e);
      throw failure;
    }
    return site[0] != null;
  }

  private static void runOnce(Storage storage, Scenario scenario, Path directory, Executor runner)
      throws IOException {
    ManualClock clock = new ManualClock();
    CollisionBuilder<String, String> builder =
        Internals.seeded(CollisionCache.<String, String>builder(), 1)
            .setCapacity(CAPACITY)
            .setStorage(storage)
            .setClock(clock.forThisThread())
            .setExecutor(Runnable::run)
            .setLoader((String key) -> "v");
    if (storage != Storage.HEAP) {
      builder.setMaxBytes(1 << 20);
    }
    if (storage == Storage.FILE) {
      builder.setDirectory(directory.resolve("open")).setHeapEntries(CAPACITY);
    }
    CollisionCache<String, String> cache = scenario.options().apply(builder).build();
    IntStream.range(0, scenario.entries()).forEach(i -> cache.put("k" + i, "v"));
    runner.execute(() -> scenario.operation().accept(cache, clock));
    check(cache);
    if (storage == Storage.FILE) {
      checkAfterKill(cache, builder, directory);
      Internals.engine(cache).close(true);
    }
    cache.close();
  }

  private static void check(CollisionCache<String, String> cache) {
    Duration left = Internals.engine(cache).reads().timeToLive("k1");
    if (cache.remove("k1", "s")) {
      require(left.compareTo(SHORT_LIFE) <= 0, "a value does not outlive its own deadline");
    }
    cache.setCapacity(CAPACITY);
    for (String key : List.of("new", "a", "b", "k1", "k2")) {
      require("v".equals(cache.get(key)), "a read gives the value");
      require(cache.put(key, "v"), "a put is stored");
      require(cache.remove(key), "a removal finds the entry");
    }
    cache.size();
    Internals.engine(cache).audit();
    IntStream.range(0, CAPACITY + 2).forEach(i -> cache.put("fill" + i, "v"));
    require(cache.size() == CAPACITY, "the cache holds its capacity");
    Internals.engine(cache).audit();
  }

  /** Opens a copy of the files as they are now. */
  private static void checkAfterKill(
      CollisionCache<String, String> cache,
      CollisionBuilder<String, String> builder,
      Path directory)
      throws IOException {
    cache.put("large", LARGE);
    Path open = directory.resolve("open");
    Path killed = directory.resolve("killed");
    try (Stream<Path> files = Files.walk(open)) {
      for (Path file : files.toList()) {
        Path copy = killed.resolve(open.relativize(file));
        if (Files.isDirectory(file)) {
          Files.createDirectories(copy);
        } else {
          Files.copy(file, copy);
        }
      }
    }
    CollisionCache<String, String> reopened = builder.setDirectory(killed).build();
    require(Map.copyOf(reopened.asMap()).equals(Map.copyOf(cache.asMap())), "a kill loses nothing");
    Internals.engine(reopened).close(true);
  }

  private static void require(boolean holds, String rule) {
    if (!holds) {
      throw new AssertionError("Broken: " + rule);
    }
  }
}
