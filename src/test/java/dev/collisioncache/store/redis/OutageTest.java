package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.isNear;
import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.Internals;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import dev.collisioncache.testing.Warnings;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import redis.clients.jedis.Jedis;

class OutageTest {
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  @RegisterExtension final Nodes nodes = new Nodes();
  private final Warnings warnings = nodes.own(new Warnings());
  private final RedisServer server = nodes.own(RedisServer.start());

  @Test
  void oneBrokenConnectionDoesNotFailTheStart() {
    Relay flaky = nodes.own(new Relay(RedisServer.shared()));
    flaky.cutOnceAt("TRACKING");
    Cache<String, Integer> cache = nodes.open(flaky.uri());
    assertThat(cache.putIfAbsent("k", 1)).isTrue();
  }

  @Test
  void aKilledServerFailsOperationsAndNothingSurvivesItsRestart() {
    Cache<String, Integer> cache = nodes.open(server.uri());
    Heard<String, Integer> heard = new Heard<>(cache);
    cache.put("old", 1);
    readNear(cache, "old");
    AtomicBoolean done = new AtomicBoolean();
    AtomicInteger successes = new AtomicInteger();
    Set<String> failures = ConcurrentHashMap.newKeySet();
    Runnable work =
        () -> {
          while (!done.get()) {
            try {
              cache.invoke("count", Nodes::increment);
              cache.get("count");
              successes.incrementAndGet();
            } catch (CacheException e) {
              failures.add(e.getMessage());
            }
          }
        };
    Task<?> load = Threads.run(() -> Threads.race(3, thread -> work.run()));
    try {
      await("the load runs", () -> successes.get() > 50);
      server.kill();
      await("operations fail", () -> failures.toString().contains("cannot be reached"));
      assertThatThrownBy(() -> cache.get("old")).hasMessageContaining(server.address());
      server.restart();
      int before = successes.get();
      await("the load runs again", () -> successes.get() > before + 50);
    } finally {
      done.set(true);
    }
    load.join();
    assertThat(failures).allMatch(failure -> failure.contains(server.address()));
    assertThat(cache.get("old")).isNull();
    server.awaitListener(nodes.prefix());
    nodes.open(server.uri()).put("new", 1);
    await("the listener hears again", () -> heard.events().contains("CREATED new null>1"));
    await("the loss is logged", () -> warnings.messages().toString().contains(server.address()));
  }

  @Test
  void theHeartbeatDropsTheCopiesOfAnIdleNode() {
    Relay relay = nodes.own(new Relay(server));
    Cache<String, Integer> cache = nodes.open(relay.uri(), s -> s.setRedisTimeout(TIMEOUT));
    Cache<String, Integer> other = nodes.open(server.uri());
    cache.put("k", 1);
    readNear(cache, "k");
    relay.holdReplies();
    other.put("k", 2);
    await("the copy is dropped", () -> !isNear(cache, "k"));
    await("the outage shows", () -> problemOf(cache) != null);
    assertThat(problemOf(cache)).contains(relay.address());
    relay.resume();
    await("it reconnects", () -> catchThrowable(() -> cache.get("k")) == null);
    assertThat(readNear(cache, "k")).isEqualTo(2);
    await("the health is good", () -> problemOf(cache) == null);
    other.put("k", 3);
    await("the new connection tracks", () -> cache.get("k") == 3);
  }

  @Test
  void anOperationKeepsItsWholeTimeoutThoughTheHeartbeatGivesUp() {
    Relay relay = nodes.own(new Relay(server));
    Cache<String, Integer> cache = nodes.open(relay.uri(), s -> s.setRedisTimeout(TIMEOUT));
    cache.put("k", 1);
    readNear(cache, "k");
    relay.holdReplies();
    server.awaitMillis(TIMEOUT.toMillis() / 2);
    long start = System.nanoTime();
    Task<?> put = Threads.run(() -> cache.put("other", 2));
    await("the heartbeat gives up", () -> !isNear(cache, "k"));
    relay.resume();
    if (catchThrowable(put::join) != null) {
      // Only a machine so busy that the whole timeout has passed may get here.
      assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(TIMEOUT);
    }
  }

  @Test
  void aWriteOrLeaseThatTimedOutIsNotAppliedLater() {
    Relay relay = nodes.own(new Relay(server));
    Jedis redis = nodes.own(server.client());
    Cache<String, Integer> cache = nodes.open(relay.uri(), s -> s.setRedisTimeout(TIMEOUT));
    cache.put("k", 0);
    Nodes.incrementAt(cache, "k");
    long calls = server.requests();
    relay.holdRequests();
    Task<?> invoke = Threads.run(() -> Nodes.incrementAt(cache, "other"));
    assertThatThrownBy(() -> cache.put("k", 2)).hasMessageContaining("redis-timeout");
    assertThatThrownBy(invoke::join).hasMessageContaining("redis-timeout");
    redis.psetex("limit", TIMEOUT.toMillis(), "with room for the clocks' error");
    cache.close();
    await("both are overdue", () -> !redis.exists("limit"));
    relay.resume();
    await("both have come", () -> server.requests() >= calls + 2);
    assertThat(redis.keys(nodes.prefix() + "g:*")).isEmpty();
    assertThat(nodes.open(server.uri()).get("k")).isEqualTo(1);
  }

  /** With a timeout for each key or thread, none of these would end before the test gives up. */
  @Test
  void stepsThatQueueBehindAFailedOneDoNotEachWaitForTheTimeout() {
    Relay relay = nodes.own(new Relay(server));
    Gate loading = new Gate();
    Cache<Integer, Integer> cache =
        nodes.open(
            relay.uri(),
            settings ->
                settings
                    .setRedisTimeout(TIMEOUT)
                    .setReadThrough(true)
                    .setCacheLoaderFactory(() -> new FixedLoader<>(() -> loading.passWith(1))));
    Set<Integer> keys = CoherenceTest.numbers(100).keySet();
    Task<?> load = Threads.run(() -> cache.getAll(keys));
    loading.awaitArrivals(1);

    relay.holdReplies();
    Consumer<ThrowingCallable> assertFails =
        operation -> assertThatThrownBy(operation).hasMessageContaining(relay.address());
    Threads.run(
            () -> Threads.race(30, thread -> assertFails.accept(() -> cache.putIfAbsent(-1, 1))))
        .join();
    loading.open();
    assertFails.accept(load::join);
    assertThat(Threads.call(() -> cache.invokeAll(keys, Nodes::increment)).join().values())
        .hasSameSizeAs(keys)
        .allSatisfy(result -> assertFails.accept(result::get));

    relay.resume();
    await("it reconnects", () -> catchThrowable(() -> cache.putIfAbsent(-2, 1)) == null);
  }

  @Test
  void aCacheIsCreatedThoughTheFirstOfItsServersIsSilent() {
    nodes.open(server.uri()).put("k", 1);
    Relay silent = nodes.own(new Relay(server));
    silent.holdReplies();
    String uri = silent.uri() + "," + server.address();
    assertThat(
            Threads.call(() -> nodes.open(uri, s -> s.setRedisTimeout(Duration.ofMinutes(5))))
                .join()
                .get("k"))
        .isEqualTo(1);
  }

  @Test
  void aWriteWhoseReplyWasLostIsNotSentAgain() {
    Relay relay = nodes.own(new Relay(server));
    Cache<String, Integer> cache = nodes.open(relay.uri());
    Cache<String, Integer> other = nodes.open(server.uri());
    cache.put("k", 0);
    relay.holdReplies();
    Task<?> put = Threads.run(() -> cache.put("k", 1));
    await("the write is applied", () -> other.get("k") == 1);
    other.put("k", 2);
    relay.cut();
    relay.resume();
    assertThatThrownBy(put::join).isInstanceOf(CacheException.class);
    assertThat(cache.get("k")).isEqualTo(2);
  }

  @Test
  void aLeaseOutlivesItsConnection() {
    Relay relay = nodes.own(new Relay(server));
    Cache<String, Integer> cache = nodes.open(relay.uri());
    cache.put("marker", 0);
    readNear(cache, "marker");
    cache.invoke(
        "k",
        (entry, unused) -> {
          relay.cut();
          await("the loss is noticed", () -> !isNear(cache, "marker"));
          return Nodes.increment(entry);
        });
    assertThat(cache.get("k")).isEqualTo(1);
  }

  @Test
  void theFirstOperationAfterAnOutageThatFailedNoneSucceeds() {
    Relay relay = nodes.own(new Relay(server));
    Cache<String, Integer> cache = nodes.open(relay.uri(), s -> s.setRedisTimeout(TIMEOUT));
    relay.refuse();
    await(
        "a reconnection has failed",
        () -> String.valueOf(problemOf(cache)).contains("cannot be reached"));
    server.awaitMillis(TIMEOUT.toMillis() / 4);
    relay.resume();
    assertThat(Nodes.incrementAt(cache, "k")).isEqualTo(1);
  }

  @Test
  void aCacheCannotBeCreatedWithoutItsServer() {
    server.kill();
    assertThatThrownBy(() -> nodes.open(server.uri()))
        .isInstanceOf(CacheException.class)
        .hasMessageContainingAll(server.address(), "cannot be reached");
  }

  @Test
  void manyCachesShareConnectionsAndLeaveNoThread() {
    Jedis redis = nodes.own(server.client());
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    Supplier<List<Thread>> started =
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .filter(
                    thread ->
                        !before.contains(thread)
                            && thread
                                .getName()
                                .matches("(?i).*(collision|lettuce|netty|executor).*"))
                .toList();
    CacheManager manager = nodes.newManager();
    for (int i = 0; i < 200; i++) {
      manager.createCache("cache " + i, Nodes.configuration(server.uri())).put(i, i);
    }
    LongSupplier connections =
        () -> redis.clientList().lines().filter(line -> line.contains("name=collision")).count();
    await("two connections are left", () -> connections.getAsLong() == 2);
    assertThat(started.get()).hasSizeBetween(1, 20);
    manager.close();
    await("the threads end", () -> started.get().isEmpty());
    await("the connections end", () -> connections.getAsLong() == 0);
  }

  private static String problemOf(Cache<?, ?> cache) {
    return Internals.engine(Internals.nativeFace(cache)).health().problem();
  }
}
