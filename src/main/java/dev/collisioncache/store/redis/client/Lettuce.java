package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import dev.collisioncache.store.redis.layout.RedisLayout;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.MaintNotificationsConfig;
import io.lettuce.core.RedisChannelHandler;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisConnectionStateListener;
import io.lettuce.core.RedisURI;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.SslOptions;
import io.lettuce.core.SslVerifyMode;
import io.lettuce.core.StaticCredentialsProvider;
import io.lettuce.core.TimeoutOptions;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.metrics.CommandLatencyRecorder;
import io.lettuce.core.output.NestedMultiOutput;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.CommandType;
import io.lettuce.core.protocol.ProtocolVersion;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import io.lettuce.core.resource.ClientResources;
import java.io.File;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Lettuce, set up to open plain connections to the servers of one address. It never reconnects by
 * itself: it would send unanswered commands again, and the new connection would not track the near
 * copies. Its Cluster client cannot follow a redirect without reconnecting, and waits for every
 * silent node, so this package does the routing.
 *
 * <p>Spring Boot chooses the version, so this package calls only what Lettuce 6.3 and 7 both have.
 */
final class Lettuce {
  static final ByteArrayCodec CODEC = ByteArrayCodec.INSTANCE;

  private static final int THREADS = 2;
  private static final int HANDSHAKE_ATTEMPTS = 3;

  final RedisAddress address;
  private final RedisClient client;
  private final Duration timeout;
  private final ClientResources resources;
  private final Queue<CompletableFuture<?>> closing = new ConcurrentLinkedQueue<>();
  private volatile boolean closed;

  Lettuce(RedisAddress address, Duration timeout, ClientThreads threads) {
    this.address = address;
    this.timeout = timeout;
    ClientOptions.Builder options =
        ClientOptions.builder()
            .autoReconnect(false)
            .disconnectedBehavior(ClientOptions.DisconnectedBehavior.REJECT_COMMANDS)
            .protocolVersion(ProtocolVersion.RESP3)
            // Callers keep their own time, which spares a timer task for each command.
            .timeoutOptions(TimeoutOptions.create())
            .socketOptions(SocketOptions.builder().connectTimeout(timeout).build())
            .sslOptions(sslOptions(address.parameters()));
    try {
      options.maintNotificationsConfig(MaintNotificationsConfig.disabled());
    } catch (NoClassDefFoundError | NoSuchMethodError beforeLettuce7) {
      // These versions do not reconnect on a server's maintenance notice in the first place.
    }
    resources =
        ClientResources.builder()
            .ioThreadPoolSize(THREADS)
            .computationThreadPoolSize(THREADS)
            .threadFactoryProvider(pool -> threads.factory("collision-redis-client"))
            .commandLatencyRecorder(CommandLatencyRecorder.disabled())
            .build();
    client = RedisClient.create(resources);
    client.setOptions(options.build());
  }

  /** Blocks. */
  StatefulRedisConnection<byte[], byte[]> connect(Host server) {
    return connect(serverUri(server));
  }

  /** Blocks. Lettuce's own sentinel connection would log every failed attempt. */
  StatefulRedisConnection<byte[], byte[]> connectToSentinel(Host sentinel) {
    return connect(sentinelUri(sentinel));
  }

  CompletableFuture<StatefulRedisPubSubConnection<byte[], byte[]>> connectSubscriber(Host server) {
    return client.connectPubSubAsync(CODEC, serverUri(server)).toCompletableFuture();
  }

  CompletableFuture<StatefulRedisPubSubConnection<byte[], byte[]>> connectSubscriberToSentinel(
      Host sentinel) {
    return client.connectPubSubAsync(CODEC, sentinelUri(sentinel)).toCompletableFuture();
  }

  /** Runs the action when the connection breaks, or now if it has. It may run twice. */
  static void onLoss(StatefulRedisConnection<?, ?> connection, Runnable action) {
    connection.addListener(
        new RedisConnectionStateListener() {
          @Override
          public void onRedisDisconnected(RedisChannelHandler<?, ?> handler) {
            action.run();
          }
        });
    if (!connection.isOpen()) {
      action.run();
    }
  }

  /** Sends a command whose reply is a list, and gives its strings, nested ones too, in order. */
  static CompletableFuture<List<String>> ask(
      StatefulRedisConnection<byte[], byte[]> connection, CommandType command, String... words) {
    CommandArgs<byte[], byte[]> arguments = new CommandArgs<>(CODEC);
    for (String word : words) {
      arguments.add(word.getBytes(StandardCharsets.UTF_8));
    }
    return connection
        .async()
        .dispatch(command, new NestedMultiOutput<>(CODEC), arguments)
        .toCompletableFuture()
        .thenApply(reply -> strings(reply).toList());
  }

  private static Stream<String> strings(@Nullable Object part) {
    return part instanceof List<?> parts
        ? parts.stream().flatMap(Lettuce::strings)
        : Stream.of(part instanceof byte[] bytes ? RedisLayout.text(bytes) : "");
  }

  /** Blocks for at most the timeout, and throws the future's failure. */
  <T> T await(Future<T> reply) {
    try {
      return ReplyWaiter.await(reply, System.nanoTime() + timeout.toNanos());
    } catch (ExecutionException e) {
      throw new CompletionException(e.getCause());
    } catch (TimeoutException e) {
      throw new IllegalStateException("no answer within redis-timeout");
    }
  }

  /** Does not wait. Lettuce warns of a second close, so close each connection once. */
  void close(StatefulRedisConnection<?, ?> connection) {
    if (!closed) {
      closing.removeIf(CompletableFuture::isDone);
      closing.add(connection.closeAsync());
    }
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

  /**
   * If a server refuses the handshake before Lettuce has begun to wait for it, Lettuce reports only
   * that its handler is gone. A wrong password would pass for an outage, so the server is asked
   * again.
   */
  private StatefulRedisConnection<byte[], byte[]> connect(RedisURI uri) {
    for (int attempt = 1; ; attempt++) {
      try {
        return client.connect(CODEC, uri);
      } catch (RuntimeException e) {
        boolean isReasonLost = address.describe(e).contains("RedisHandshakeHandler not registered");
        if (!isReasonLost || closed || attempt == HANDSHAKE_ATTEMPTS) {
          throw e;
        }
      }
    }
  }

  RedisURI serverUri(Host host) {
    RedisURI uri = uri(host, address.username(), address.password());
    uri.setDatabase(address.database());
    return uri;
  }

  private RedisURI sentinelUri(Host host) {
    Map<String, String> parameters = address.parameters();
    return uri(host, parameters.get("sentinelUsername"), parameters.get("sentinelPassword"));
  }

  @SuppressWarnings("deprecation") // Lettuce 6.3 has no other kind of provider.
  private RedisURI uri(Host host, @Nullable String username, @Nullable String password) {
    // An attempt to connect must not go on to its next server: Netty's threads have ended.
    if (closed) {
      throw new IllegalStateException("The client is closed");
    }
    return RedisURI.Builder.redis(host.name(), host.port())
        .withTimeout(timeout)
        .withClientName(address.parameters().getOrDefault("clientName", "collision"))
        .withAuthentication(credentials(username, password))
        .withSsl(address.tls())
        .withVerifyPeer(
            SslVerifyMode.valueOf(address.parameters().getOrDefault("verifyPeer", "FULL")))
        .build();
  }

  /**
   * Given a plain password, Lettuce 7 runs the handshake on another thread than the connection's.
   * The two then race: now and then a connection is handed out before it takes commands ("Currently
   * not connected"), or a wrong password is reported as a broken connection. A static provider
   * keeps the handshake on one thread.
   */
  private static StaticCredentialsProvider credentials(
      @Nullable String username, @Nullable String password) {
    String secret = password == null && username != null ? "" : password;
    return new StaticCredentialsProvider(username, secret == null ? null : secret.toCharArray());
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
