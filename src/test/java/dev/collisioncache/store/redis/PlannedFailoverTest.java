package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.RedisServer.await;
import static dev.collisioncache.store.redis.Stalls.despiteStalls;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.util.SafeEncoder;

/**
 * SENTINEL FAILOVER, run by a sentinel that the URI does not name. A relay before the replica can
 * keep the promotion back, so that a test need not race it.
 */
class PlannedFailoverTest {
  /** A timeout that no step may wait for. */
  private static final Duration ENDLESS = Duration.ofMinutes(5);

  @RegisterExtension final Nodes nodes = new Nodes();
  private final Warnings warnings = nodes.own(new Warnings());
  private final RedisServer master = nodes.own(RedisServer.start());
  private final RedisServer replica = nodes.own(RedisServer.start());
  private final Relay toReplica = nodes.own(new Relay(replica));
  private final AtomicInteger holds = new AtomicInteger();
  private Jedis leader;
  private String uri;

  @BeforeEach
  void startSentinels() {
    try (Jedis redis = replica.client()) {
      redis.configSet("replica-announce-port", "" + toReplica.port());
      redis.slaveof(RedisServer.HOST, master.port());
      await("the replica is in step", () -> redis.info("replication").contains("link_status:up"));
    }
    String leaderId = "a".repeat(40);
    RedisServer first = startSentinel("sentinel myid " + leaderId);
    RedisServer second =
        startSentinel(
            "sentinel known-sentinel main 127.0.0.1 %d %s".formatted(first.port(), leaderId));
    Relay silent = nodes.own(new Relay(second));
    silent.holdReplies();
    uri = "redis-sentinel://%s,%s#main".formatted(silent.address(), second.address());
    leader = nodes.own(first.client());
    countHolds();
  }

  @Test
  void failsNoOperationAndLosesNoWriteOrEvent() throws IOException {
    Cache<Object, Integer> writer = open(ENDLESS);
    Cache<Object, Integer> other = open(ENDLESS);
    List<Heard<Object, Integer>> listeners = List.of(new Heard<>(writer), new Heard<>(other));
    writer.put("count", 0);
    Gate processing = new Gate();
    Task<Integer> straddling =
        Threads.call(
            () -> writer.invoke("held", (e, x) -> processing.passWith(Nodes.increment(e))));
    processing.awaitArrivals(1);
    awaitReplication();

    // As the subscription of a node that is slow to move.
    Socket slowListener = nodes.own(new Socket(InetAddress.getLoopbackAddress(), master.port()));
    slowListener
        .getOutputStream()
        .write(("SUBSCRIBE " + nodes.prefix() + "changes:0\r\n").getBytes(UTF_8));
    assertThat(slowListener.getInputStream().read()).isEqualTo('*');

    startFailoverUpToThePromotion();
    await("both nodes hold their writes", () -> holds.get() == 2);
    processing.open();
    Task<?> traffic =
        Threads.run(
            () ->
                Threads.race(
                    2,
                    thread -> {
                      for (int i = 0; i < 25; i++) {
                        Nodes.incrementAt(thread == 0 ? writer : other, "count");
                      }
                    }));
    assertThat(other.get("count")).isZero();
    toReplica.resume();

    Jedis old = nodes.own(master.client());
    await("both nodes have moved", () -> old.pubsubChannels(nodes.prefix() + "*").size() == 1);
    assertThat(other.get("count")).isZero();
    slowListener.close();
    traffic.join();
    assertThat(straddling.join()).isOne();
    for (Heard<Object, Integer> heard : listeners) {
      assertThat(heard.await(52)).hasSize(52).contains("CREATED held null>1");
      assertCounted(heard, "count", 50);
    }
    assertThat(writer.getAndRemove("count")).isEqualTo(50);
    assertThat(writer.getAndRemove("held")).isOne();
    assertThat(old.keys("*:e:*")).hasSize(1);
    assertThat(warnings.messages()).allMatch(message -> message.contains("no longer a master"));
  }

  @Test
  void aFailoverThatIsStuckOrGivenUpHoldsNoWriteForEver() {
    Cache<Object, Integer> hasty = despiteStalls(() -> open(Duration.ofSeconds(4)));
    startFailoverUpToThePromotion();
    Cache<Object, Integer> patient = open(ENDLESS);
    await("the node that has started meanwhile holds its writes too", () -> holds.get() >= 2);
    Task<?> put = Threads.run(() -> patient.put("patient", 1));

    await("one node stops waiting", () -> catchThrowable(() -> hasty.put("hasty", 1)) == null);
    assertThat(warnings.messages()).anyMatch(message -> message.contains("may lose writes"));
    assertThat(patient.containsKey("patient")).isFalse();

    leader.sentinelSet("main", Map.of("failover-timeout", "1"));
    put.join();
    assertThat(nodes.own(master.client()).keys("*:e:*")).hasSize(2);
  }

  @Test
  void readsLeasesAndIdleDeadlinesGoOnWhileWritesWait() {
    ManualClock clock = new ManualClock();
    Cache<Object, Integer> cache =
        nodes.open(
            uri,
            s ->
                s.setRedisTimeout(ENDLESS)
                    .setRedisLease(Duration.ofSeconds(8))
                    .setClockFactory(() -> clock)
                    .setExpireAfterAccess(Duration.ofHours(1)));
    List<Object> idle =
        List.of("idle", new KeysTest.Colliding(1, ""), new KeysTest.Colliding(2, ""));
    idle.forEach(key -> cache.put(key, 1));
    Gate processing = new Gate();
    Task<Integer> holder =
        Threads.call(() -> cache.invoke("held", (e, x) -> processing.passWith(0)));
    processing.awaitArrivals(1);
    startFailoverUpToThePromotion();
    await("the node holds its writes", () -> holds.get() == 1);

    for (int read = 0; read < 2; read++) {
      clock.advance(Duration.ofMinutes(40));
      assertThat(Threads.call(() -> idle.stream().map(cache::get).toList()).join()).containsOnly(1);
    }
    Jedis old = nodes.own(master.client());
    byte[] guard = old.keys("*:g:*held*").iterator().next().getBytes(UTF_8);
    byte[] before = old.dump(guard);
    await(
        "the lease is renewed",
        () -> old.dump(guard) != null && !Arrays.equals(before, old.dump(guard)));

    leader.sentinelSet("main", Map.of("failover-timeout", "1"));
    processing.open();
    assertThat(holder.join()).isZero();
  }

  @Test
  void aSentinelThatRefusesToTellOfFailoversDrawsOneWarning() {
    leader.aclSetUser("app", "on", ">secret", "+@all", "-subscribe");
    String limited =
        "redis-sentinel://%s:%d?sentinelUsername=app&sentinelPassword=secret#main"
            .formatted(RedisServer.HOST, leader.getClient().getPort());
    assertThat(nodes.open(limited).putIfAbsent("k", 1)).isTrue();
    await("it warns", () -> !warnings.messages().isEmpty());
    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains("may lose writes", "NOPERM");
  }

  /** Nothing is kept back here, so a stall of 100 ms at the wrong moment can lose a write. */
  @Test
  @Tag("soak")
  void steadyTrafficComesThroughSeveralFailovers() {
    List<Cache<Object, Integer>> caches =
        IntStream.range(0, 2).mapToObj(node -> open(Duration.ofSeconds(5))).toList();
    List<Heard<Object, Integer>> listeners = caches.stream().map(Heard::new).toList();
    caches.get(0).put("count", 0);
    AtomicBoolean done = new AtomicBoolean();
    AtomicInteger count = new AtomicInteger();
    List<Task<Object>> traffic =
        caches.stream().map(cache -> Threads.run(() -> count(cache, count, done))).toList();
    try {
      for (int round = 0; round < 3; round++) {
        List<String> before = leader.sentinelGetMasterAddrByName("main");
        startFailover();
        await("it has ended", () -> !leader.sentinelGetMasterAddrByName("main").equals(before));
        int counted = count.get();
        await("writes go on", () -> done.get() || count.get() > counted + 100);
      }
    } finally {
      done.set(true);
    }
    traffic.forEach(Task::join);
    for (Heard<Object, Integer> heard : listeners) {
      heard.await(count.get() + 1);
      assertCounted(heard, "count", count.get());
    }
    assertThat(caches.get(0).getAndRemove("count")).isEqualTo(count.get());
  }

  private static void count(Cache<Object, Integer> cache, AtomicInteger count, AtomicBoolean done) {
    try {
      while (!done.get()) {
        int seen = Nodes.incrementAt(cache, "count");
        count.addAndGet(cache.replace("count", seen, seen + 1) ? 2 : 1);
      }
    } finally {
      done.set(true);
    }
  }

  private static void assertCounted(Heard<Object, Integer> heard, String key, int count) {
    String start = "UPDATED " + key + " ";
    assertThat(heard.events().stream().filter(event -> event.startsWith(start)).toList())
        .isEqualTo(IntStream.range(0, count).mapToObj(i -> start + i + ">" + (i + 1)).toList());
  }

  private Cache<Object, Integer> open(Duration timeout) {
    return nodes.open(uri, s -> s.setRedisTimeout(timeout).setRedisLease(ENDLESS));
  }

  private RedisServer startSentinel(String line) {
    return nodes.own(
        RedisServer.startSentinel(
            "sentinel monitor main 127.0.0.1 " + master.port() + " 2",
            "sentinel known-replica main 127.0.0.1 " + toReplica.port(),
            "sentinel down-after-milliseconds main 120000",
            line));
  }

  private void awaitReplication() {
    try (Jedis source = master.client();
        Jedis copy = replica.client()) {
      source.set("marker", "");
      await("the replica has caught up", () -> copy.exists("marker"));
    }
  }

  /** The order that promotes a replica also has it rewrite its configuration. */
  private void startFailoverUpToThePromotion() {
    toReplica.holdRequestsAt("REWRITE");
    startFailover();
    await("the sentinel has sent the promotion", toReplica::holdsRequests);
  }

  private void startFailover() {
    await(
        "a failover starts",
        () ->
            SafeEncoder.encodeObject(
                        leader.sendCommand(Protocol.Command.SENTINEL, "replicas", "main"))
                    .toString()
                    .contains("master-link-status, ok")
                && catchThrowable(() -> leader.sentinelFailover("main")) == null);
  }

  private void countHolds() {
    Logger logger = Logger.getLogger("dev.collisioncache");
    Handler counter =
        new Handler() {
          @Override
          public void publish(LogRecord record) {
            if (record.getMessage().contains("a failover has begun")) {
              holds.incrementAndGet();
            }
          }

          @Override
          public void flush() {}

          @Override
          public void close() {
            logger.removeHandler(this);
          }
        };
    logger.addHandler(counter);
    nodes.<AutoCloseable>own(counter::close);
  }
}
