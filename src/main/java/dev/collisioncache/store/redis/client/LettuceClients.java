package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.MaintNotificationsConfig;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.SslOptions;
import io.lettuce.core.SslVerifyMode;
import io.lettuce.core.TimeoutOptions;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.cluster.ClusterTopologyRefreshOptions;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.metrics.CommandLatencyRecorder;
import io.lettuce.core.protocol.ProtocolVersion;
import io.lettuce.core.resource.ClientResources;
import java.io.File;
import java.time.Duration;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Lettuce, set up for one address. It never reconnects by itself: it would send unanswered commands
 * again, and the new connection would not track the near copies.
 */
final class LettuceClients {
  private static final int THREADS = 2;
  private static final Duration TOPOLOGY_PERIOD = Duration.ofSeconds(10);
  private static final Duration TOPOLOGY_PAUSE = Duration.ofMillis(500);

  final RedisAddress address;
  final RedisClient client;
  private final Duration timeout;
  private final ClientOptions options;
  private final ClientResources resources;
  private final Queue<CompletableFuture<?>> closing = new ConcurrentLinkedQueue<>();
  private volatile boolean closed;

  LettuceClients(RedisAddress address, Duration timeout, ClientThreads threads) {
    this.address = address;
    this.timeout = timeout;
    options =
        ClientOptions.builder()
            .autoReconnect(false)
            .disconnectedBehavior(ClientOptions.DisconnectedBehavior.REJECT_COMMANDS)
            .protocolVersion(ProtocolVersion.RESP3)
            .maintNotificationsConfig(MaintNotificationsConfig.disabled())
            // Callers keep their own time, which spares a timer task for each command.
            .timeoutOptions(TimeoutOptions.create())
            .socketOptions(SocketOptions.builder().connectTimeout(timeout).build())
            .sslOptions(sslOptions(address.parameters()))
            .build();
    resources =
        ClientResources.builder()
            .ioThreadPoolSize(THREADS)
            .computationThreadPoolSize(THREADS)
            .threadFactoryProvider(pool -> threads.factory("collision-redis-client"))
            .commandLatencyRecorder(CommandLatencyRecorder.disabled())
            .build();
    client = RedisClient.create(resources);
    client.setOptions(options);
  }

  RedisURI server(Host host) {
    RedisURI uri = uri(host, address.username(), address.password());
    uri.setDatabase(address.database());
    return uri;
  }

  RedisURI sentinel(Host host) {
    Map<String, String> parameters = address.parameters();
    return uri(host, parameters.get("sentinelUsername"), parameters.get("sentinelPassword"));
  }

  /** The caller shuts it down. */
  RedisClusterClient newClusterClient(Host seed) {
    RedisClusterClient cluster = RedisClusterClient.create(resources, server(seed));
    cluster.setOptions(
        ClusterClientOptions.builder(options)
            .validateClusterNodeMembership(false)
            .topologyRefreshOptions(
                ClusterTopologyRefreshOptions.builder()
                    .enablePeriodicRefresh(TOPOLOGY_PERIOD)
                    .adaptiveRefreshTriggersTimeout(TOPOLOGY_PAUSE)
                    .build())
            .build());
    return cluster;
  }

  /** Notes that something is closing, which Lettuce would warn of if it closed it again. */
  void closing(CompletableFuture<?> pending) {
    closing.removeIf(CompletableFuture::isDone);
    closing.add(pending);
  }

  /** Closes every connection and asks the threads to end. */
  void close() throws ExecutionException, InterruptedException, TimeoutException {
    closed = true;
    try {
      for (CompletableFuture<?> pending : closing) {
        pending.exceptionally(failure -> null).get(timeout.toMillis(), MILLISECONDS);
      }
      client.shutdown(0, timeout.toMillis(), MILLISECONDS);
    } finally {
      Future<?> unused = resources.shutdown(0, timeout.toMillis(), MILLISECONDS);
    }
  }

  private RedisURI uri(Host host, @Nullable String username, @Nullable String password) {
    // An attempt to connect must not go on to its next server: Netty's threads have ended.
    if (closed) {
      throw new IllegalStateException("The client is closed");
    }
    RedisURI.Builder uri =
        RedisURI.Builder.redis(host.name(), host.port())
            .withTimeout(timeout)
            .withClientName(address.parameters().getOrDefault("clientName", "collision"))
            .withSsl(address.tls())
            .withVerifyPeer(
                SslVerifyMode.valueOf(address.parameters().getOrDefault("verifyPeer", "FULL")));
    if (username != null) {
      uri.withAuthentication(username, password == null ? "" : password);
    } else if (password != null) {
      uri.withPassword(password.toCharArray());
    }
    return uri.build();
  }

  private static SslOptions sslOptions(Map<String, String> parameters) {
    SslOptions.Builder ssl = SslOptions.builder();
    if (parameters.containsKey("cacert")) {
      ssl.trustManager(file(parameters, "cacert"));
    }
    if (parameters.containsKey("cert")) {
      ssl.keyManager(file(parameters, "cert"), file(parameters, "key"), null);
    }
    return ssl.build();
  }

  private static File file(Map<String, String> parameters, String name) {
    File file = new File(parameters.getOrDefault(name, ""));
    if (!file.isFile()) {
      throw new IllegalArgumentException("The " + name + " of redis-uri is not a file");
    }
    return file;
  }
}
