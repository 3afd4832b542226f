package dev.collisioncache.store.redis.client;

import static dev.collisioncache.store.redis.client.Lettuce.CODEC;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.Topology.Node;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.script.Script;
import dev.collisioncache.util.Log;
import io.lettuce.core.KeyScanCursor;
import io.lettuce.core.RedisNoScriptException;
import io.lettuce.core.ScanArgs;
import io.lettuce.core.ScanCursor;
import io.lettuce.core.TrackingArgs;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.async.RedisAsyncCommands;
import io.lettuce.core.api.push.PushMessage;
import io.lettuce.core.output.NestedMultiOutput;
import io.lettuce.core.output.ValueListOutput;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.CommandType;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One unbroken period of contact with one master. It ends for good with either of its connections,
 * and the near copies end with it.
 *
 * <p>One connection is for the reads that Redis tracks. Everything else has its own, because
 * scripts read too, which would fill the server's tracking table with keys that nobody keeps.
 */
final class Session {
  private static final int SCAN_COUNT = 1000;

  final Node node;
  final Heartbeat heartbeat;

  /** False if the server refuses CLIENT TRACKING, as proxies and serverless offerings do. */
  final boolean tracks;

  private final Lettuce lettuce;
  private final InvalidationRouter router;
  private final StatefulRedisConnection<byte[], byte[]> writer;
  private final StatefulRedisConnection<byte[], byte[]> reader;
  private final AtomicBoolean retired = new AtomicBoolean();
  private final AtomicBoolean closed = new AtomicBoolean();

  /** What to add to this JVM's time in milliseconds to be no earlier than the master's clock. */
  private volatile long clockOffset;

  /** Connects, which blocks. */
  Session(Lettuce lettuce, InvalidationRouter router, Node node, long timeoutNanos) {
    this.lettuce = lettuce;
    this.router = router;
    this.node = node;
    heartbeat = new Heartbeat(timeoutNanos, this::ping);
    writer = lettuce.connect(node.host());
    StatefulRedisConnection<byte[], byte[]> second = null;
    try {
      if (node.isInCluster()) {
        lettuce.await(node.checkIdentity(writer));
      } else {
        lettuce.await(Hello.ask(writer)).checkIsSoleMaster(node.host());
      }
      second = lettuce.connect(node.host());
      reader = second;
      reader.addListener(this::onPush);
      tracks = startTracking();
      lettuce.await(readClock());
    } catch (RuntimeException | Error e) {
      lettuce.close(writer);
      if (second != null) {
        lettuce.close(second);
      }
      throw e;
    }
    Lettuce.onLoss(writer, () -> end("the connection was lost"));
    Lettuce.onLoss(reader, () -> end("the connection was lost"));
  }

  boolean isAlive() {
    return !retired.get();
  }

  /** Converts a {@link System#nanoTime} to the master's epoch milliseconds, erring late. */
  long serverTime(long nanos) {
    return Math.floorDiv(nanos, 1_000_000) + clockOffset;
  }

  CompletableFuture<ScriptReply> run(
      Script script, byte[][] keys, byte[][] arguments, Kind kind, boolean asking) {
    byte[] digest = RedisLayout.bytes(script.digest);
    return eval(CommandType.EVALSHA, digest, keys, arguments, commands(kind, asking))
        .exceptionallyCompose(
            failure ->
                // Nothing has run, so this is no replay. Restarts and failovers lose scripts.
                failure instanceof RedisNoScriptException
                    ? eval(CommandType.EVAL, script.source, keys, arguments, commands(kind, asking))
                    : CompletableFuture.failedFuture(failure))
        .thenApply(ScriptReply::new);
  }

  /** Reads strings of one slot, null where there is none. */
  CompletableFuture<List<byte @Nullable []>> get(byte[][] keys, Kind kind, boolean asking) {
    return commands(kind, asking)
        .dispatch(
            CommandType.MGET, new ValueListOutput<>(CODEC), add(new CommandArgs<>(CODEC), keys))
        .toCompletableFuture();
  }

  CompletableFuture<KeyScanCursor<byte[]>> scan(String pattern, ScanCursor cursor) {
    ScanArgs arguments = ScanArgs.Builder.limit(SCAN_COUNT).match(RedisLayout.bytes(pattern));
    return writer.async().scan(cursor, arguments).toCompletableFuture();
  }

  /** Returns the channels that match and have a subscriber. It also works once retired. */
  CompletableFuture<List<String>> channels(String pattern) {
    return Lettuce.ask(writer, CommandType.PUBSUB, "CHANNELS", pattern);
  }

  /**
   * Takes no more work and drops the near copies. The commands under way keep their time.
   *
   * @param reason what to log, or null if the end is no news
   */
  void retire(@Nullable String reason) {
    if (!retired.getAndSet(true)) {
      router.reset();
      if (reason != null) {
        Log.GENERAL.warn(lettuce.address + ": " + reason + "; the near caches are dropped");
      }
    }
  }

  /** Retires, and fails the commands that are under way. */
  void end(@Nullable String reason) {
    try {
      retire(reason);
    } finally {
      if (!closed.getAndSet(true)) {
        lettuce.close(writer);
        lettuce.close(reader);
      }
    }
  }

  private static CompletableFuture<List<Object>> eval(
      CommandType command,
      byte[] script,
      byte[][] keys,
      byte[][] arguments,
      RedisAsyncCommands<byte[], byte[]> commands) {
    CommandArgs<byte[], byte[]> words = new CommandArgs<>(CODEC).add(script).add(keys.length);
    return commands
        .dispatch(command, new NestedMultiOutput<>(CODEC), add(add(words, keys), arguments))
        .toCompletableFuture();
  }

  /** Adds plain words. Keys or values would go through the codec, and in Lettuce 6 a buffer. */
  private static CommandArgs<byte[], byte[]> add(CommandArgs<byte[], byte[]> words, byte[][] more) {
    for (byte[] word : more) {
      words.add(word);
    }
    return words;
  }

  /**
   * ASKING lets the next command use a slot that is being imported. If another thread's command
   * slips in between, this one is redirected again.
   */
  private RedisAsyncCommands<byte[], byte[]> commands(Kind kind, boolean asking) {
    RedisAsyncCommands<byte[], byte[]> commands = (kind == Kind.TRACKED ? reader : writer).async();
    if (asking) {
      Call.ignore(commands.asking());
    }
    return commands;
  }

  /** Completes when both connections have answered. A master that is demoted keeps them open. */
  private CompletableFuture<?> ping() {
    CompletableFuture<?> role =
        node.isInCluster()
            ? writer.async().ping().toCompletableFuture()
            : Hello.ask(writer).thenAccept(this::retireIfReplica);
    if (!tracks) {
      router.forEach(InvalidationRouter.Target::recheckFormat);
    }
    return CompletableFuture.allOf(role, readClock());
  }

  private void retireIfReplica(Hello hello) {
    if (hello.isReplica()) {
      retire(node.host() + " has become a replica");
    }
  }

  private boolean startTracking() {
    try {
      lettuce.await(reader.async().clientTracking(TrackingArgs.Builder.enabled()));
      return true;
    } catch (RuntimeException e) {
      String reply = ClientErrors.errorReply(e);
      if (reply == null || ClientErrors.isOutage(reply)) {
        throw e;
      }
      return false;
    }
  }

  private CompletableFuture<?> readClock() {
    long sentMillis = Math.floorDiv(System.nanoTime(), 1_000_000);
    return reader
        .async()
        .time()
        .toCompletableFuture()
        .thenAccept(time -> setClock(time, sentMillis));
  }

  private void setClock(List<byte[]> time, long sentMillis) {
    long seconds = Long.parseLong(RedisLayout.text(time.get(0)));
    long micros = Long.parseLong(RedisLayout.text(time.get(1)));
    // Both clocks are rounded down, and so is each time that the offset is added to.
    clockOffset = seconds * 1000 + micros / 1000 - sentMillis + 2;
  }

  private void onPush(PushMessage push) {
    if (!push.getType().equals("invalidate")) {
      return;
    }
    try {
      List<Object> content = push.getContent(CODEC::decodeKey);
      if (content.size() > 1 && content.get(1) instanceof List<?> names) {
        names.forEach(name -> router.invalidate(RedisLayout.text((byte[]) requireNonNull(name))));
      } else {
        router.reset();
      }
    } catch (RuntimeException | Error e) {
      // Lettuce would only log it, and a stale copy would stay.
      end("an invalidation could not be handled: " + e.getClass().getName());
    }
  }
}
