package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.isNear;
import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.Internals;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import dev.collisioncache.testing.Warnings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.params.MigrateParams;

class ClusterTest {
  private static final int SLOTS = 16_384;

  // The first three servers have the slots.
  private static final int REPLICA = 3;
  private static final int NEWCOMER = 4;

  @RegisterExtension final Nodes nodes = new Nodes();
  private final List<RedisServer> servers = new ArrayList<>();
  private final List<Jedis> clients = new ArrayList<>();

  /** One story, because a Cluster takes seconds to form. */
  @Test
  void aClusterThatGrowsFailsOverAndIsReplaced() {
    nodes.own(new Warnings());
    formCluster();
    assertThatThrownBy(() -> nodes.open(uri(0) + "/1")).hasMessageContaining("no database 1");
    // A timeout that no step may wait for.
    Cache<Object, Integer> writer =
        nodes.open(uri(0), settings -> settings.setRedisTimeout(Duration.ofMinutes(5)));
    Cache<Object, Integer> reader = nodes.open(uri(1) + "," + servers.get(2).address());
    spreadsKeysAndInvalidatesOnEveryMaster(writer, reader);
    Heard<Object, Integer> heard = new Heard<>(reader);
    isAtomicAndHeardOnce(writer, reader, heard);
    int demoted = losesNothingInAPlannedFailover(writer, heard);
    waitsForNoSilentReplica(writer, demoted);
    followsASlotToANewMaster(writer, reader, (demoted + 1) % 3);
    followsAFailover(writer, reader, demoted);
    reader.getCacheManager().destroyCache(nodes.name);
    assertThat(List.of(0, 1, 2, NEWCOMER)).allMatch(i -> clients.get(i).keys("*:e:*").isEmpty());
    trustsNoStrangerAtAMembersAddress(writer);
  }

  private void spreadsKeysAndInvalidatesOnEveryMaster(
      Cache<Object, Integer> writer, Cache<Object, Integer> reader) {
    Map<Object, Integer> entries = new HashMap<>(CoherenceTest.numbers(200));
    IntStream.range(0, 3).forEach(id -> entries.put(new KeysTest.Colliding(id, ""), id));
    writer.putAll(entries);
    assertThat(clients.subList(0, 3)).allMatch(redis -> redis.dbSize() > 20);
    assertThat(reader.getAll(entries.keySet())).isEqualTo(entries);
    assertThat(reader).hasSize(entries.size()).allMatch(entry -> isNear(reader, entry.getKey()));
    writer.clear();
    await("every copy is dropped", () -> reader.getAll(entries.keySet()).isEmpty());
  }

  private void isAtomicAndHeardOnce(
      Cache<Object, Integer> writer, Cache<Object, Integer> reader, Heard<Object, Integer> heard) {
    Threads.race(
        2,
        thread -> {
          for (int i = 0; i < 100; i++) {
            (thread == 0 ? writer : reader).invoke(i % 20, Nodes::increment);
          }
        });
    Internals.nativeFace(writer).put("brief", 1, Duration.ofMillis(50));
    assertThat(heard.await(202)).doesNotHaveDuplicates().contains("EXPIRED brief 1>1");
    assertThat(writer).hasSize(20).allMatch(entry -> entry.getValue() == 10);
  }

  /** Demotes the master that the listener hears from, and returns its number. */
  private int losesNothingInAPlannedFailover(
      Cache<Object, Integer> writer, Heard<Object, Integer> heard) {
    int old = IntStream.range(0, 3).filter(this::sendsChanges).findFirst().orElseThrow();
    Jedis replica = clients.get(REPLICA);
    String replicaId = id(replica);
    replica.clusterReplicate(id(clients.get(old)));
    await("the replica is in step", () -> replica.info("replication").contains("link_status:up"));
    await(
        "the masters know the replica",
        () -> clients.stream().allMatch(redis -> redis.clusterNodes().contains("slave")));
    int before = heard.events().size();
    int increments =
        Nodes.incrementDuring(
            writer,
            20,
            () -> {
              replica.clusterFailover();
              await("the listener has left the old master", () -> !sendsChanges(old));
              clients.get(old).sendCommand(Protocol.Command.CLIENT, "KILL", "TYPE", "pubsub");
            });
    assertThat(clients.get(old).info("replication")).contains("role:slave");
    assertThat(clients.get(old).clusterNodes()).contains("myself,slave " + replicaId);
    List<String> events = heard.await(before + increments);
    for (int key = 0; key < 20; key++) {
      String start = "UPDATED " + key + " ";
      assertThat(events.subList(before, events.size()).stream().filter(e -> e.startsWith(start)))
          .containsExactlyElementsOf(
              IntStream.range(10, 10 + (increments + 19 - key) / 20)
                  .mapToObj(value -> start + value + ">" + (value + 1))
                  .toList());
    }
    return old;
  }

  private void waitsForNoSilentReplica(Cache<Object, Integer> writer, int replica) {
    servers.get(replica).setFrozen(true);
    try {
      clients.get(REPLICA).sendCommand(Protocol.Command.CLIENT, "KILL", "TYPE", "normal");
      Set<Integer> keys = CoherenceTest.numbers(20).keySet();
      assertThat(Threads.call(() -> writer.getAll(keys)).join()).hasSize(20);
      String seeds = uri(replica) + "," + servers.get(REPLICA).address();
      Task<Cache<Object, Integer>> late =
          Threads.call(() -> nodes.open(seeds, s -> s.setRedisTimeout(Duration.ofMinutes(5))));
      assertThat(late.join().getAll(keys)).hasSize(20);
      late.join().close();
    } finally {
      servers.get(replica).setFrozen(false);
    }
  }

  private void followsASlotToANewMaster(
      Cache<Object, Integer> writer, Cache<Object, Integer> reader, int from) {
    Jedis source = clients.get(from);
    Jedis target = clients.get(NEWCOMER);
    String key =
        IntStream.range(0, 100)
            .mapToObj(i -> "moving" + i)
            .filter(each -> writer.putIfAbsent(each, 1) && !source.keys("*" + each).isEmpty())
            .findFirst()
            .orElseThrow();
    long size = Internals.nativeFace(writer).size();
    readNear(reader, key);
    int slot = source.clusterKeySlot(source.keys("*" + key).iterator().next()).intValue();
    String targetId = id(target);
    target.clusterSetSlotImporting(slot, id(source));
    source.clusterSetSlotMigrating(slot, targetId);
    for (byte[] name : source.clusterGetKeysInSlotBinary(slot, 100)) {
      MigrateParams secret = new MigrateParams().auth("secret");
      source.migrate(RedisServer.HOST, servers.get(NEWCOMER).port(), 0, 5000, secret, name);
    }
    await("the copy is dropped", () -> !isNear(reader, key));
    assertThat(reader.get(key)).isEqualTo(1);
    assertThat(Internals.nativeFace(writer).size()).isEqualTo(size);
    assertThat(writer).hasSize((int) size);

    Task<?> put = Threads.run(() -> writer.put(key, 2));
    List.of(target, source).forEach(redis -> redis.clusterSetSlotNode(slot, targetId));
    put.join();
    await("the new value is near", () -> readNear(reader, key) == 2);
    writer.put(key, 3);
    await("the new master tracks", () -> reader.get(key) == 3);
    writer.clear();
    assertThat(target.keys("*:e:*")).isEmpty();
  }

  private void followsAFailover(
      Cache<Object, Integer> writer, Cache<Object, Integer> reader, int replica) {
    Map<Integer, Integer> entries = CoherenceTest.numbers(50);
    reader.getAll(entries.keySet());
    servers.get(REPLICA).kill();
    clients.get(replica).sendCommand(Protocol.Command.CLUSTER, "FAILOVER", "TAKEOVER");
    await("writes work again", () -> catchThrowable(() -> writer.putAll(entries)) == null);
    await(
        "reads work again",
        () ->
            catchThrowable(() -> assertThat(reader.getAll(entries.keySet())).isEqualTo(entries))
                == null);
  }

  /** One stranger is a server of its own, and one is another Cluster. */
  private void trustsNoStrangerAtAMembersAddress(Cache<Object, Integer> writer) {
    servers.forEach(RedisServer::kill);
    servers.get(1).replace("requirepass secret");
    servers
        .get(2)
        .replace(
            "requirepass secret",
            "cluster-enabled yes",
            "cluster-config-file new.conf",
            "dbfilename new.rdb");
    List<Jedis> strangers = List.of(connect(1), connect(2));
    strangers.get(1).clusterAddSlots(IntStream.range(0, SLOTS).toArray());
    assertThatThrownBy(() -> writer.put("k", 1)).hasMessageContaining("cannot be reached");
    assertThat(strangers).noneMatch(redis -> redis.info("commandstats").contains("eval"));

    servers.get(0).replace("requirepass secret", "dbfilename new.rdb");
    await("the URI's server is used", () -> catchThrowable(() -> writer.put("k", 1)) == null);
    assertThat(connect(0).keys("*:e:*")).hasSize(1);
  }

  private void formCluster() {
    for (int i = 0; i <= NEWCOMER; i++) {
      servers.add(
          nodes.own(
              RedisServer.start(
                  "cluster-enabled yes",
                  "requirepass secret",
                  "masterauth secret",
                  "cluster-allow-replica-migration no",
                  "cluster-node-timeout 20000")));
      Jedis redis = connect(i);
      clients.add(redis);
      redis.sendCommand(Protocol.Command.CLUSTER, "SET-CONFIG-EPOCH", "" + (i + 1));
      if (i < 3) {
        redis.clusterAddSlots(IntStream.range(i * SLOTS / 3, (i + 1) * SLOTS / 3).toArray());
      }
      servers.subList(0, i).forEach(other -> redis.clusterMeet(RedisServer.HOST, other.port()));
    }
    await(
        "the Cluster is formed",
        () ->
            clients.stream()
                .allMatch(
                    redis ->
                        redis.clusterInfo().contains("cluster_state:ok")
                            && redis.clusterNodes().split("master -", -1).length == NEWCOMER + 2));
  }

  private Jedis connect(int server) {
    Jedis redis = nodes.own(servers.get(server).client());
    redis.auth("secret");
    return redis;
  }

  private boolean sendsChanges(int server) {
    return !clients.get(server).pubsubChannels("*:changes:0").isEmpty();
  }

  private String uri(int server) {
    return "redis://secret@" + servers.get(server).address();
  }

  private static String id(Jedis redis) {
    return redis.clusterMyId();
  }
}
