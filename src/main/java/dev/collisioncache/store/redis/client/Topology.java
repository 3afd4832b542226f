package dev.collisioncache.store.redis.client;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import dev.collisioncache.store.redis.layout.RedisLayout;
import io.lettuce.core.LettuceFutures;
import io.lettuce.core.RedisException;
import io.lettuce.core.RedisFuture;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.async.RedisScriptingAsyncCommands;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.SlotHash;
import io.lettuce.core.cluster.api.StatefulRedisClusterConnection;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.codec.StringCodec;
import io.lettuce.core.output.NestedMultiOutput;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.CommandType;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Which masters hold the keys, as found when a session began, and the connections to write on. */
interface Topology {
  Set<Host> masters();

  /** Returns the master that is believed to hold a key. It may be a new one. */
  @Nullable Host masterOf(byte[] key);

  /** Sends a script to the master of its keys. Nothing that it reads is tracked. */
  RedisScriptingAsyncCommands<byte[], byte[]> router();

  /** Returns the router's connection to one master. */
  StatefulRedisConnection<byte[], byte[]> connectionTo(Host master);

  /** Whether the masters are known to have changed. It never waits. */
  boolean hasChanged();

  void close();

  /**
   * Asks the address's servers in turn.
   *
   * @param lastMasters also asked, because a Cluster may have outlived the servers that were named
   */
  static Topology discover(LettuceClients clients, Collection<Host> lastMasters) {
    RedisAddress address = clients.address;
    if (address.sentinelMaster() != null) {
      return first(address.hosts(), sentinel -> new SentinelMaster(clients, sentinel));
    }
    Set<Host> seeds = new LinkedHashSet<>(lastMasters);
    seeds.addAll(address.hosts());
    return first(seeds, seed -> fromSeed(clients, seed));
  }

  private static Topology first(Collection<Host> hosts, Function<Host, Topology> attempt) {
    RuntimeException failure = null;
    for (Host host : hosts) {
      try {
        return attempt.apply(host);
      } catch (RuntimeException e) {
        failure = e;
      }
    }
    throw requireNonNull(failure);
  }

  private static Topology fromSeed(LettuceClients clients, Host seed) {
    Single single = new Single(clients, seed);
    if (!single.isClusterNode) {
      return single;
    }
    single.close();
    return new Cluster(clients, seed);
  }

  /** One master. */
  class Single implements Topology {
    final LettuceClients clients;
    private final Host master;
    private final StatefulRedisConnection<byte[], byte[]> connection;
    private final boolean isClusterNode;

    Single(LettuceClients clients, Host master) {
      this.clients = clients;
      this.master = master;
      connection = clients.client.connect(ByteArrayCodec.INSTANCE, clients.server(master));
      try {
        // Unlike INFO and ROLE, HELLO is open to every user.
        List<String> hello =
            connection
                .sync()
                .dispatch(
                    CommandType.HELLO,
                    new NestedMultiOutput<>(ByteArrayCodec.INSTANCE),
                    new CommandArgs<>(ByteArrayCodec.INSTANCE).add(3))
                .stream()
                .map(part -> part instanceof byte[] bytes ? RedisLayout.text(bytes) : "")
                .toList();
        String mode = hello.get(hello.indexOf("mode") + 1);
        isClusterNode = mode.equals("cluster");
        if (mode.equals("sentinel")) {
          throw new RedisException(master + " is a sentinel; use redis-sentinel://");
        }
        if (!isClusterNode && hello.get(hello.indexOf("role") + 1).equals("replica")) {
          throw new RedisException(master + " is a replica, not a master");
        }
      } catch (RuntimeException e) {
        connection.close();
        throw e;
      }
    }

    @Override
    public Set<Host> masters() {
      return Set.of(master);
    }

    @Override
    public Host masterOf(byte[] key) {
      return master;
    }

    @Override
    public RedisScriptingAsyncCommands<byte[], byte[]> router() {
      return connection.async();
    }

    @Override
    public StatefulRedisConnection<byte[], byte[]> connectionTo(Host master) {
      return connection;
    }

    @Override
    public boolean hasChanged() {
      return false;
    }

    @Override
    public void close() {
      clients.closing(connection.closeAsync());
    }
  }

  /**
   * The master that sentinels name. After a failover the old master may take writes for many more
   * seconds, all of which are then lost, so a sentinel is asked again at every heartbeat.
   */
  final class SentinelMaster extends Single {
    private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(2);

    private int asked;
    private long askedAt;
    private CompletableFuture<StatefulRedisConnection<String, String>> sentinel;
    private CompletableFuture<Host> answer;

    SentinelMaster(LettuceClients clients, Host first) {
      super(clients, askOnce(clients, first));
      asked = clients.address.hosts().indexOf(first);
      sentinel = connect();
      answer = ask();
    }

    private static Host askOnce(LettuceClients clients, Host sentinel) {
      try (var connection = clients.client.connect(clients.sentinel(sentinel))) {
        long timeout = connection.getTimeout().toNanos();
        return hostOf(
            LettuceFutures.awaitOrCancel(ask(clients, connection), timeout, TimeUnit.NANOSECONDS));
      }
    }

    /** Lettuce's own sentinel connection would log every failed attempt. */
    private static RedisFuture<List<Object>> ask(
        LettuceClients clients, StatefulRedisConnection<String, String> sentinel) {
      CommandArgs<String, String> question =
          new CommandArgs<>(StringCodec.UTF8)
              .add("GET-MASTER-ADDR-BY-NAME")
              .addValue(clients.address.sentinelMaster());
      return sentinel
          .async()
          .dispatch(CommandType.SENTINEL, new NestedMultiOutput<>(StringCodec.UTF8), question);
    }

    private static Host hostOf(List<Object> answer) {
      if (answer.size() == 2
          && answer.get(0) instanceof String name
          && answer.get(1) instanceof String port) {
        return new Host(name, Integer.parseInt(port));
      }
      throw new RedisException("the sentinels know no master of that name");
    }

    @Override
    public synchronized boolean hasChanged() {
      boolean overdue = !answer.isDone() && System.nanoTime() - askedAt > PATIENCE_NANOS;
      if (overdue || answer.isCompletedExceptionally()) {
        closeSentinel();
        asked = (asked + 1) % clients.address.hosts().size();
        sentinel = connect();
      } else if (!answer.isDone()) {
        return false;
      } else if (!masters().contains(answer.join())) {
        return true;
      }
      answer = ask();
      return false;
    }

    @Override
    public synchronized void close() {
      closeSentinel();
      super.close();
    }

    private CompletableFuture<StatefulRedisConnection<String, String>> connect() {
      Host host = clients.address.hosts().get(asked);
      return clients
          .client
          .connectAsync(StringCodec.UTF8, clients.sentinel(host))
          .toCompletableFuture();
    }

    private CompletableFuture<Host> ask() {
      askedAt = System.nanoTime();
      return sentinel
          .thenCompose(connection -> ask(clients, connection))
          .thenApply(SentinelMaster::hostOf);
    }

    private void closeSentinel() {
      clients.closing(sentinel.thenCompose(StatefulRedisConnection::closeAsync));
    }
  }

  /** A Cluster. Lettuce routes commands, follows redirections and keeps the slot map current. */
  final class Cluster implements Topology {
    private final LettuceClients clients;
    private final RedisClusterClient client;
    private final StatefulRedisClusterConnection<byte[], byte[]> connection;
    private final Set<Host> masters;

    Cluster(LettuceClients clients, Host seed) {
      this.clients = clients;
      client = clients.newClusterClient(seed);
      try {
        connection = client.connect(ByteArrayCodec.INSTANCE);
        masters = currentMasters();
        if (masters.isEmpty()) {
          throw new RedisException("no node of the Cluster serves a slot");
        }
      } catch (RuntimeException e) {
        clients.closing(shutDown());
        throw e;
      }
    }

    @Override
    public Set<Host> masters() {
      return masters;
    }

    @Override
    public @Nullable Host masterOf(byte[] key) {
      RedisClusterNode node = connection.getPartitions().getMasterBySlot(SlotHash.getSlot(key));
      return node == null ? null : hostOf(node);
    }

    @Override
    public RedisScriptingAsyncCommands<byte[], byte[]> router() {
      return connection.async();
    }

    @Override
    public StatefulRedisConnection<byte[], byte[]> connectionTo(Host master) {
      return connection.getConnection(master.name(), master.port());
    }

    @Override
    public boolean hasChanged() {
      return !currentMasters().equals(masters);
    }

    @Override
    public void close() {
      clients.closing(connection.closeAsync().thenCompose(closed -> shutDown()));
    }

    private CompletableFuture<Void> shutDown() {
      return client.shutdownAsync(0, 0, TimeUnit.SECONDS);
    }

    private Set<Host> currentMasters() {
      return connection.getPartitions().stream()
          .filter(node -> node.getRole().isUpstream() && !node.hasNoSlots())
          .map(Cluster::hostOf)
          .collect(Collectors.toUnmodifiableSet());
    }

    private static Host hostOf(RedisClusterNode node) {
      return new Host(node.getUri().getHost(), node.getUri().getPort());
    }
  }
}
