package dev.collisioncache.store.redis.client;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import io.lettuce.core.KeyScanCursor;
import io.lettuce.core.RedisChannelHandler;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisConnectionStateListener;
import io.lettuce.core.RedisNoScriptException;
import io.lettuce.core.ScanArgs;
import io.lettuce.core.ScanCursor;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.TrackingArgs;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.async.RedisScriptingAsyncCommands;
import io.lettuce.core.api.push.PushMessage;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.output.ValueListOutput;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.CommandType;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * One unbroken period of contact with Redis. It ends for good with any of its connections, and the
 * near copies end with it.
 *
 * <p>Each master has a connection for writes, one for the reads that Redis tracks, and one for
 * notices once somebody listens. Writes have their own because their scripts read too, which would
 * fill the server's tracking table with keys that nobody keeps.
 */
public final class Session {
  /** One step of a scan. The cursor is null after the last. */
  public record Page(List<String> names, @Nullable String cursor) {}

  private static final int SCAN_COUNT = 1000;

  private final LettuceClients clients;
  private final InvalidationRouter router;
  private final Topology topology;
  private final Map<Host, StatefulRedisConnection<byte[], byte[]>> readers = new HashMap<>();
  private final List<StatefulRedisConnection<byte[], byte[]>> all = new CopyOnWriteArrayList<>();

  /** The connections that are not the topology's, and not closed yet. */
  private final Queue<StatefulRedisConnection<byte[], byte[]>> own = new ConcurrentLinkedQueue<>();

  private final ReentrantLock ending = new ReentrantLock();
  private final ReentrantLock subscribing = new ReentrantLock();
  private final List<StatefulRedisPubSubConnection<byte[], byte[]>> subscribers =
      new CopyOnWriteArrayList<>();
  private volatile @Nullable String endReason;
  private volatile @Nullable Long firstFailure;
  private boolean closed;

  /** What to add to this JVM's time in milliseconds to be no earlier than any master's clock. */
  private volatile long clockOffset;

  /** Connects, which blocks. */
  public Session(LettuceClients clients, InvalidationRouter router, Collection<Host> lastMasters) {
    this.clients = clients;
    this.router = router;
    topology = Topology.discover(clients, lastMasters);
    try {
      long offset = Long.MIN_VALUE;
      for (Host master : topology.masters()) {
        watch(topology.connectionTo(master));
        var reader = clients.client.connect(ByteArrayCodec.INSTANCE, clients.server(master));
        own.add(reader);
        watch(reader);
        reader.addListener(this::onPush);
        reader.sync().clientTracking(TrackingArgs.Builder.enabled());
        readers.put(master, reader);
        offset = Math.max(offset, offset(System.nanoTime(), reader.sync().time()));
      }
      clockOffset = offset;
      router.channels().forEach(this::subscribe);
    } catch (RuntimeException e) {
      end("it could not be set up");
      throw e;
    }
  }

  /** For work that nobody waits for, and whose failure the next heartbeat would show. */
  public static void ignore(CompletionStage<?> unused) {}

  /** Returns the server's error line, or null if the failure is not a reply. */
  public static @Nullable String errorReply(@Nullable Throwable failure) {
    return failure instanceof RedisCommandExecutionException ? failure.getMessage() : null;
  }

  public Set<Host> masters() {
    return topology.masters();
  }

  public boolean isCluster() {
    return topology instanceof Topology.Cluster;
  }

  public boolean isAlive() {
    return endReason == null;
  }

  public @Nullable String endReason() {
    return endReason;
  }

  /** Notes that its end has failed an operation. Of two that race to be first, either will do. */
  public void noteFailure() {
    if (firstFailure == null) {
      firstFailure = System.nanoTime();
    }
  }

  /** Returns a {@link System#nanoTime}, or null if no operation has failed. */
  public @Nullable Long firstFailure() {
    return firstFailure;
  }

  public boolean hasNewMasters() {
    return topology.hasChanged();
  }

  /** Converts a {@link System#nanoTime} to the masters' epoch milliseconds, erring late. */
  public long serverTime(long nanos) {
    return Math.floorDiv(nanos, 1_000_000) + clockOffset;
  }

  public CompletableFuture<List<Object>> run(
      Script script, byte[][] keys, byte[][] arguments, boolean tracked) {
    RedisScriptingAsyncCommands<byte[], byte[]> commands =
        tracked ? readerOf(keys[0]).async() : topology.router();
    return commands
        .<List<Object>>evalsha(script.digest, ScriptOutputType.MULTI, keys, arguments)
        .toCompletableFuture()
        .exceptionallyCompose(
            failure ->
                // Nothing has run, so this is no replay. Restarts and failovers lose scripts.
                failure instanceof RedisNoScriptException
                    ? commands.eval(script.source, ScriptOutputType.MULTI, keys, arguments)
                    : CompletableFuture.failedFuture(failure));
  }

  /** Reads strings of one slot, null where there is none, and has Redis track them. */
  public CompletableFuture<List<byte @Nullable []>> get(byte[][] keys) {
    ByteArrayCodec codec = ByteArrayCodec.INSTANCE;
    CommandArgs<byte[], byte[]> arguments = new CommandArgs<>(codec).addKeys(keys);
    try {
      return readerOf(keys[0])
          .async()
          .dispatch(CommandType.MGET, new ValueListOutput<>(codec), arguments)
          .toCompletableFuture();
    } catch (RuntimeException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  public CompletableFuture<Page> scan(Host master, String pattern, String cursor) {
    ScanArgs arguments = ScanArgs.Builder.matches(pattern).limit(SCAN_COUNT);
    return requireNonNull(readers.get(master))
        .async()
        .scan(ScanCursor.of(cursor), arguments)
        .toCompletableFuture()
        .thenApply(Session::page);
  }

  /** Completes when every connection has answered. */
  public CompletableFuture<?> ping() {
    long sent = System.nanoTime();
    List<CompletableFuture<Long>> offsets = new ArrayList<>();
    for (StatefulRedisConnection<byte[], byte[]> connection : all) {
      offsets.add(
          readers.containsValue(connection)
              ? connection.async().time().toCompletableFuture().thenApply(t -> offset(sent, t))
              : connection.async().ping().toCompletableFuture().thenApply(p -> Long.MIN_VALUE));
    }
    return CompletableFuture.allOf(offsets.toArray(CompletableFuture<?>[]::new))
        .thenRun(
            () ->
                clockOffset = offsets.stream().mapToLong(CompletableFuture::join).max().orElse(0));
  }

  /**
   * Blocks until a channel is heard. A Cluster passes each message to all its nodes, so one
   * subscription is enough; but a script sees only its own node's subscribers, so each master gets
   * one to the presence channel, which carries no messages.
   */
  public void subscribe(String channel) {
    subscribing.lock();
    try {
      if (subscribers.isEmpty()) {
        masters().forEach(this::addSubscriber);
      }
      subscribers.get(0).sync().subscribe(RedisLayout.bytes(channel));
      subscribers.forEach(
          each -> each.sync().subscribe(RedisLayout.bytes(channel + RedisLayout.PRESENCE)));
    } finally {
      subscribing.unlock();
    }
  }

  public void unsubscribe(String channel) {
    byte[][] both = {RedisLayout.bytes(channel + RedisLayout.PRESENCE), RedisLayout.bytes(channel)};
    subscribers.forEach(each -> ignore(each.async().unsubscribe(both)));
  }

  /** Takes no more work. When this returns, on any thread, the near copies are gone. */
  public void retire(String reason) {
    ending.lock();
    try {
      if (endReason == null) {
        endReason = reason;
        router.reset();
      }
    } finally {
      ending.unlock();
    }
  }

  /** Retires, and fails the commands that are under way. */
  public void end(String reason) {
    ending.lock();
    try {
      retire(reason);
      if (!closed) {
        closed = true;
        topology.close();
      }
      for (var next = own.poll(); next != null; next = own.poll()) {
        clients.closing(next.closeAsync());
      }
    } finally {
      ending.unlock();
    }
  }

  private StatefulRedisConnection<byte[], byte[]> readerOf(byte[] key) {
    StatefulRedisConnection<byte[], byte[]> reader = readers.get(topology.masterOf(key));
    if (reader == null) {
      throw new RedisCommandExecutionException("MOVED to a master that this session lacks");
    }
    return reader;
  }

  private void addSubscriber(Host master) {
    var subscriber = clients.client.connectPubSub(ByteArrayCodec.INSTANCE, clients.server(master));
    subscriber.addListener(
        new RedisPubSubAdapter<byte[], byte[]>() {
          @Override
          public void message(byte[] channel, byte[] message) {
            if (isAlive()) {
              router.notice(RedisLayout.text(channel), message);
            }
          }
        });
    subscribers.add(subscriber);
    own.add(subscriber);
    watch(subscriber);
  }

  private void watch(StatefulRedisConnection<byte[], byte[]> connection) {
    all.add(connection);
    connection.addListener(
        new RedisConnectionStateListener() {
          @Override
          public void onRedisDisconnected(RedisChannelHandler<?, ?> handler) {
            end("the connection was lost");
          }
        });
    if (!connection.isOpen() || !isAlive()) {
      end("the connection was lost");
    }
  }

  private void onPush(PushMessage push) {
    if (!push.getType().equals("invalidate")) {
      return;
    }
    List<Object> content = push.getContent(ByteArrayCodec.INSTANCE::decodeKey);
    if (content.size() > 1 && content.get(1) instanceof List<?> names) {
      names.forEach(name -> router.invalidate(RedisLayout.text((byte[]) requireNonNull(name))));
    } else {
      router.reset();
    }
  }

  private static Page page(KeyScanCursor<byte[]> reply) {
    List<String> names = reply.getKeys().stream().map(RedisLayout::text).toList();
    return new Page(names, reply.isFinished() ? null : reply.getCursor());
  }

  private static long offset(long sentNanos, List<byte[]> time) {
    long seconds = Long.parseLong(RedisLayout.text(time.get(0)));
    long micros = Long.parseLong(RedisLayout.text(time.get(1)));
    // Both clocks are rounded down, and so is each time that the offset is added to.
    return seconds * 1000 + micros / 1000 - Math.floorDiv(sentNanos, 1_000_000) + 2;
  }
}
