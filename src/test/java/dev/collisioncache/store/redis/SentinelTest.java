package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import java.time.Duration;
import java.util.Map;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.exceptions.JedisConnectionException;
import redis.clients.jedis.util.SafeEncoder;

class SentinelTest {
  @RegisterExtension final Nodes nodes = new Nodes();

  /** After a stall a sentinel rests for 30 s, and then finds the replica too stale to promote. */
  @Test
  void followsTheFailoverOfADeadMaster() {
    nodes.own(new Warnings());
    Stalls.runDespiteStalls(this::killTheMasterAndFollow);
  }

  private void killTheMasterAndFollow() {
    RedisServer master = nodes.own(RedisServer.start("requirepass data"));
    RedisServer replica =
        nodes.own(
            RedisServer.start(
                "requirepass data", "masterauth data", "replicaof 127.0.0.1 " + master.port()));
    Jedis promoted = nodes.own(replica.client());
    promoted.auth("data");
    await("the replica is in step", () -> promoted.info("replication").contains("link_status:up"));
    RedisServer sentinel =
        nodes.own(
            RedisServer.startSentinel(
                "requirepass watch",
                "sentinel monitor main 127.0.0.1 " + master.port() + " 1",
                "sentinel auth-pass main data",
                // A busy machine must not start a failover before the test does.
                "sentinel down-after-milliseconds main 60000",
                "sentinel failover-timeout main 20000"));
    RedisServer deadSentinel = nodes.own(RedisServer.start());
    deadSentinel.kill();
    Jedis control = nodes.own(sentinel.client());
    control.auth("watch");
    await(
        "the sentinel knows the replica",
        () -> replicasKnownTo(control).contains("master-link-status, ok"));
    String uri =
        "redis-sentinel://data@%s,%s?sentinelPassword=watch#main"
            .formatted(deadSentinel.address(), sentinel.address());
    Cache<String, Integer> writer = nodes.open(uri);
    Cache<String, Integer> reader = nodes.open(uri);
    writer.put("k", 1);
    readNear(reader, "k");
    await("the entry is replicated", () -> !promoted.keys("*:e:*").isEmpty());

    master.kill();
    control.sentinelSet("main", Map.of("down-after-milliseconds", "2000"));
    await("both nodes use the new master", () -> trackingClients(replica) == 2);
    await("writes work again", () -> catchThrowable(() -> writer.put("other", 0)) == null);
    assertThat(readNear(reader, "k")).isEqualTo(1);
    assertThat(Nodes.incrementAt(writer, "k")).isEqualTo(2);
    await("the new master tracks", () -> reader.get("k") == 2);

    Relay silent = nodes.own(new Relay(sentinel));
    silent.holdReplies();
    String silentFirst = uri.replace(deadSentinel.address(), silent.address());
    Duration endless = Duration.ofMinutes(5);
    assertThat(
            Threads.call(() -> nodes.open(silentFirst, s -> s.setRedisTimeout(endless)))
                .join()
                .get("k"))
        .isEqualTo(2);
    assertThatThrownBy(() -> nodes.open(uri.replace("#main", "#unknown")))
        .hasMessageContainingAll(sentinel.address(), "no master of that name");
    assertThatThrownBy(() -> nodes.open("redis://watch@" + sentinel.address()))
        .hasMessageContaining("use redis-sentinel://");
  }

  /** Without sentinels, the URI names both servers, and Redis's FAILOVER swaps their roles. */
  @Test
  void aPlannedSwapOfMasterAndReplicaFailsNoWriteAndLosesNoEvent() {
    nodes.own(new Warnings());
    RedisServer first = nodes.own(RedisServer.start());
    RedisServer second = nodes.own(RedisServer.start("replicaof 127.0.0.1 " + first.port()));
    Jedis old = nodes.own(first.client());
    Jedis promoted = nodes.own(second.client());
    await("the replica is in step", () -> old.info("replication").contains("state=online"));
    String uri = first.uri() + "," + second.address();
    Cache<Object, Integer> cache = nodes.open(uri);
    Heard<Object, Integer> heard = new Heard<>(nodes.open(uri));
    await("the replica knows of the listener", () -> !promoted.pubsubChannels().isEmpty());
    int increments =
        Nodes.incrementDuring(
            cache,
            1,
            () -> {
              old.sendCommand(() -> SafeEncoder.encode("FAILOVER"));
              await(
                  "the listener has moved",
                  () -> promoted.pubsubChannels().size() == 2 && old.pubsubChannels().size() < 2);
            });

    assertThat(cache.get(0)).isEqualTo(increments);
    cache.remove(0);
    await("the removal is heard", () -> heard.events().toString().contains("REMOVED"));
    assertThat(heard.events().size()).isEqualTo(increments + 1);
    assertThat(heard.events().subList(1, increments))
        .isEqualTo(
            IntStream.range(1, increments)
                .mapToObj(i -> "UPDATED 0 " + i + ">" + (i + 1))
                .toList());
  }

  private static String replicasKnownTo(Jedis sentinel) {
    return SafeEncoder.encodeObject(
            sentinel.sendCommand(Protocol.Command.SENTINEL, "replicas", "main"))
        .toString();
  }

  /** A promotion disconnects every client, this one too. */
  private static long trackingClients(RedisServer server) {
    try (Jedis redis = server.client()) {
      redis.auth("data");
      return redis.clientList().lines().filter(line -> line.contains(" flags=t ")).count();
    } catch (JedisConnectionException disconnected) {
      return 0;
    }
  }
}
