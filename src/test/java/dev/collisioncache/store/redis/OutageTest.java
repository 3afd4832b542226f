package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.isNear;
import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static dev.collisioncache.store.redis.Stalls.despiteStalls;
import static dev.collisioncache.store.redis.Stalls.runDespiteStalls;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import dev.collisioncache.testing.Warnings;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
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
    Cache<String, Integer> cache = openHasty(relay);
    Cache<String, Integer> other = nodes.open(server.uri());
    other.put("k", 1);
    despiteStalls(() -> readNear(cache, "k"));
    relay.holdReplies();
    other.put("k", 2);
    await("the copy is dropped", () -> !isNear(cache, "k"));
    await("the outage shows", () -> problemOf(cache) != null);
    assertThat(problemOf(cache)).contains(relay.address());
    relay.resume();
    await("it reconnects", () -> catchThrowable(() -> cache.get("k")) == null);
    assertThat(despiteStalls(() -> readNear(cache, "k"))).isEqualTo(2);
    await("the health is good", () -> problemOf(cache) == null);
    other.put("k", 3);
    await("the new connection tracks", () -> despiteStalls(() -> cache.get("k")) == 3);
  }

  @Test
  void anOperationKeepsItsWholeTimeoutThoughTheHeartbeatGivesUp() {
    Relay relay = nodes.own(new Relay(server));
    Cache<String, Integer> cache = openHasty(relay);
    runDespiteStalls(() -> cache.put("k", 1));
    despiteStalls(() -> readNear(cache, "k"));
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
    Cache<String, Integer> other = nodes.open(server.uri());
    // Redis must know the scripts, or it would refuse the late requests for that reason.
    other.put("overdue", 0);
    Nodes.incrementAt(other, "overdue");
    Task<Relay> put = timeOut(cache -> cache.put("overdue", 2));
    Task<Relay> invoke = timeOut(cache -> Nodes.incrementAt(cache, "overdue too"));
    List<Relay> relays = List.of(put.join(), invoke.join());
    long before = server.requests();
    relays.forEach(Relay::resume);
    await("both have come", () -> server.requests() >= before + 2);
    assertThat(nodes.own(server.client()).keys(nodes.prefix() + "g:*")).isEmpty();
    assertThat(nodes.open(server.uri()).get("overdue")).isEqualTo(1);
  }

  /**
   * Runs an operation on a new node whose relay holds the request back. The task ends once the
   * operation has failed, the node has closed, and the request is overdue by Redis's clock.
   */
  private Task<Relay> timeOut(Consumer<Cache<String, Integer>> operation) {
    long start = System.nanoTime();
    Relay relay = nodes.own(new Relay(server));
    Cache<String, Integer> cache = openHasty(relay);
    relay.holdRequestsAt("overdue");
    return Threads.call(
        () -> {
          Task<?> attempt = Threads.run(() -> operation.accept(cache));
          await("the request is held", relay::holdsRequests);
          // The node's idea of Redis's clock errs by at most the time that it took to ask.
          long errorMillis = (System.nanoTime() - start) / 1_000_000 + 10;
          assertThatThrownBy(attempt::join).hasMessageContaining("redis-timeout");
          cache.close();
          server.awaitMillis(errorMillis);
          return relay;
        });
  }

  /** With a timeout for each key or thread, none of these would end before the test gives up. */
  @Test
  void stepsThatQueueBehindAFailedOneDoNotEachWaitForTheTimeout() {
    Relay relay = nodes.own(new Relay(server));
    Gate loading = new Gate();
    Cache<Integer, Integer> cache = openHasty(relay, Nodes.loadingFrom(() -> loading.passWith(1)));
    Set<Integer> keys = CoherenceTest.numbers(100).keySet();
    Task<?> load = despiteStalls(() -> Nodes.startUpTo(loading, () -> cache.getAll(keys)));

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
    runDespiteStalls(
        () -> {
          Relay relay = nodes.own(new Relay(server));
          Cache<UUID, Integer> cache = openHasty(relay);
          relay.refuse();
          await(
              "a reconnection has failed",
              () -> String.valueOf(problemOf(cache)).contains("cannot be reached"));
          server.awaitMillis(TIMEOUT.toMillis() / 4);
          relay.resume();
          assertThat(Nodes.incrementAt(cache, UUID.randomUUID())).isEqualTo(1);
        });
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

  private <K> Cache<K, Integer> openHasty(Relay relay) {
    return openHasty(relay, settings -> {});
  }

  private <K> Cache<K, Integer> openHasty(
      Relay relay, Consumer<CollisionConfiguration<K, Integer>> more) {
    return despiteStalls(
        () -> nodes.open(relay.uri(), more.andThen(s -> s.setRedisTimeout(TIMEOUT))));
  }

  private static String problemOf(Cache<?, ?> cache) {
    return Internals.engine(Internals.nativeFace(cache)).health().problem();
  }
}
