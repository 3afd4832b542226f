package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.client.Topology.Node;
import dev.collisioncache.store.redis.layout.RedisLayout;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/** A Pub/Sub connection to one server, which is replaced if it breaks. No method blocks. */
final class Subscriber {
  /** Is called on the client's threads. */
  interface Listener {
    default void subscribed(Subscriber subscriber, String channel) {}

    void message(Subscriber from, String channel, byte[] message);

    default void lost(Subscriber subscriber) {}
  }

  final Node node;
  final long createdAt = System.nanoTime();

  private final Lettuce lettuce;
  private final Listener listener;
  private final Heartbeat heartbeat;
  private final CompletableFuture<StatefulRedisPubSubConnection<byte[], byte[]>> opened;
  private final CompletableFuture<StatefulRedisPubSubConnection<byte[], byte[]>> ready;

  /** The server's confirmation for each channel. */
  private final Map<String, CompletableFuture<?>> confirmed = new ConcurrentHashMap<>();

  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile Set<String> wanted = Set.of();

  Subscriber(
      Lettuce lettuce,
      Node node,
      CompletableFuture<StatefulRedisPubSubConnection<byte[], byte[]>> opened,
      long timeoutNanos,
      Listener listener) {
    this.lettuce = lettuce;
    this.node = node;
    this.listener = listener;
    this.opened = opened;
    ready = opened.thenCompose(this::prepare);
    heartbeat = new Heartbeat(timeoutNanos, this::ping);
  }

  boolean isBroken() {
    return closed.get() || ready.isCompletedExceptionally();
  }

  boolean hasConnected() {
    return ready.isDone() && !ready.isCompletedExceptionally();
  }

  boolean isReady() {
    return hasConnected() && !closed.get();
  }

  boolean hears(String channel) {
    CompletableFuture<?> confirmation = confirmed.get(channel);
    return confirmation != null
        && confirmation.isDone()
        && !confirmation.isCompletedExceptionally()
        && !isBroken();
  }

  /** Subscribes to exactly these channels, and completes when the server has confirmed them. */
  CompletableFuture<?> subscribeTo(Set<String> channels) {
    wanted = channels;
    return ready.thenCompose(this::update);
  }

  /** Closes it if the server has fallen silent. Only the timer calls this. */
  void checkHeartbeat() {
    if (!isBroken() && !heartbeat.beat()) {
      close();
    }
  }

  /** Closes it once the messages that the server has sent so far are delivered. */
  void closeWhenDrained() {
    Call.ignore(ping().whenComplete((pong, failure) -> close()));
  }

  void close() {
    if (!closed.getAndSet(true)) {
      Call.ignore(opened.thenAccept(lettuce::close));
    }
  }

  private CompletableFuture<?> ping() {
    return ready.thenCompose(connection -> connection.async().ping());
  }

  private CompletableFuture<StatefulRedisPubSubConnection<byte[], byte[]>> prepare(
      StatefulRedisPubSubConnection<byte[], byte[]> connection) {
    connection.addListener(
        new RedisPubSubAdapter<byte[], byte[]>() {
          @Override
          public void subscribed(byte[] channel, long count) {
            listener.subscribed(Subscriber.this, RedisLayout.text(channel));
          }

          @Override
          public void message(byte[] channel, byte[] message) {
            listener.message(Subscriber.this, RedisLayout.text(channel), message);
          }
        });
    Lettuce.onLoss(
        connection,
        () -> {
          if (!closed.getAndSet(true)) {
            lettuce.close(connection);
            listener.lost(this);
          }
        });
    return node.isInCluster()
        ? node.checkIdentity(connection).thenApply(unused -> connection)
        : CompletableFuture.completedFuture(connection);
  }

  /** One command for each channel, since Lettuce expects one reply to a command. */
  private synchronized CompletableFuture<Void> update(
      StatefulRedisPubSubConnection<byte[], byte[]> connection) {
    Set<String> channels = wanted;
    for (String channel : Set.copyOf(confirmed.keySet())) {
      if (!channels.contains(channel)) {
        confirmed.remove(channel);
        Call.ignore(connection.async().unsubscribe(RedisLayout.bytes(channel)));
      }
    }
    for (String channel : channels) {
      if (!confirmed.containsKey(channel)) {
        confirmed.put(
            channel,
            connection.async().subscribe(RedisLayout.bytes(channel)).toCompletableFuture());
      }
    }
    return CompletableFuture.allOf(confirmed.values().toArray(CompletableFuture<?>[]::new));
  }
}
