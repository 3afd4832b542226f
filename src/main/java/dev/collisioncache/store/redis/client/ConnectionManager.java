package dev.collisioncache.store.redis.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.collisioncache.store.StoreFullException;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.SessionPool.Outage;
import dev.collisioncache.store.redis.client.SessionPool.Route;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.script.Script;
import dev.collisioncache.util.Log;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The way to Redis for all caches with the same address, timeout and lease, which share its threads
 * and connections. Its methods that wait throw {@link RedisUnavailableException} during an outage.
 */
public final class ConnectionManager {
  private record Settings(RedisAddress address, Duration timeout, Duration lease) {}

  private static final long MAX_TICK_NANOS = MILLISECONDS.toNanos(200);

  /** Keeps sums of times from overflowing, and within what Lettuce accepts. */
  private static final Duration LONGEST = Duration.ofDays(20);

  /** How long a JVM may take to load Lettuce and Netty, which must not count as a timeout. */
  private static final long LOADING_NANOS = TimeUnit.SECONDS.toNanos(10);

  private static volatile boolean lettuceIsLoaded;

  private static final ReentrantLock SHARING = new ReentrantLock();
  private static final Map<Settings, ConnectionManager> SHARED = new HashMap<>();

  public final RedisAddress address;
  public final long timeoutNanos;
  public final long leaseNanos;
  public final InvalidationRouter router = new InvalidationRouter();
  public final ClientExecutors executors;

  final SessionPool pool;
  final ReplyWaiter waiter = new ReplyWaiter();

  private final Settings settings;
  private final ClientThreads threads = new ClientThreads();
  private final Lettuce lettuce;
  private final @Nullable SentinelWatch sentinels;

  /** Guarded by {@link #SHARING}. */
  private int users;

  private volatile boolean closed;

  private ConnectionManager(Settings settings) {
    this.settings = settings;
    address = settings.address();
    timeoutNanos = settings.timeout().toNanos();
    leaseNanos = settings.lease().toNanos();
    // Netty keeps stack traces of its start, which would keep the application's class loader.
    lettuce =
        threads.callElsewhere(() -> new Lettuce(settings.address(), settings.timeout(), threads));
    executors = new ClientExecutors(threads);
    pool = new SessionPool(lettuce, router, executors, timeoutNanos);
    String master = address.sentinelMaster();
    sentinels =
        master == null ? null : new SentinelWatch(lettuce, master, pool, executors, timeoutNanos);
    executors.repeat(this::tick, Math.min(MAX_TICK_NANOS, Math.min(timeoutNanos, leaseNanos) / 8));
  }

  /** The caller must {@link #release} it. */
  public static ConnectionManager acquire(RedisAddress address, Duration timeout, Duration lease) {
    SHARING.lock();
    try {
      Settings settings = new Settings(address, capped(timeout), capped(lease));
      ConnectionManager connections = SHARED.computeIfAbsent(settings, ConnectionManager::new);
      connections.users++;
      return connections;
    } finally {
      SHARING.unlock();
    }
  }

  public void release() {
    SHARING.lock();
    try {
      if (--users > 0) {
        return;
      }
      SHARED.remove(settings);
    } finally {
      SHARING.unlock();
    }
    close();
  }

  /**
   * Connects for a cache that is being opened. A wrong address or password gives a plain
   * CacheException, since it is no outage.
   */
  public void start() {
    boolean loading = !lettuceIsLoaded;
    for (boolean isFirst = true; !pool.isConnected(); isFirst = false) {
      long deadline = deadline();
      try {
        // Each step of an attempt times out by itself.
        ReplyWaiter.await(pool.connectAll(), deadline + timeoutNanos + LOADING_NANOS);
        lettuceIsLoaded = true;
        executors.schedule(this::watchSentinels, 0);
        return;
      } catch (ExecutionException | TimeoutException e) {
        LinkageError unfit = ClientErrors.find(LinkageError.class, e);
        if (unfit != null) {
          throw unfit;
        }
        if (ClientErrors.isMisconfiguration(e)) {
          throw new CacheException(address + " cannot be used: " + address.describe(e));
        }
        // One broken connection is no outage, and the time spent loading Lettuce is no timeout.
        if (!isFirst || (!loading && System.nanoTime() - deadline >= 0)) {
          throw failure(e, false);
        }
      }
    }
  }

  /** Returns when an operation that starts now must fail, as a {@link System#nanoTime}. */
  public long deadline() {
    return System.nanoTime() + timeoutNanos;
  }

  public boolean isConnected() {
    return pool.isConnected();
  }

  /** Returns what has failed, from the first failure until every master is connected again. */
  public @Nullable String outage() {
    Outage outage = pool.outage();
    return outage == null ? null : address + " " + outage.problem();
  }

  public boolean hasOutage() {
    return pool.outage() != null;
  }

  public boolean isCluster() {
    Topology topology = pool.topology();
    return topology != null && topology.isCluster();
  }

  public boolean refusesTracking() {
    return !pool.tracksEverywhere();
  }

  /**
   * Starts a script, on the master of its first key.
   *
   * @param arguments with the first left free for the time after which it must not write
   */
  public Call<ScriptReply> run(Script script, Kind kind, byte[][] keys, byte[][] arguments) {
    Call.Command<ScriptReply> command =
        (session, deadline, asking) -> {
          arguments[0] = RedisLayout.bytes(session.serverTime(deadline));
          return session.run(script, keys, arguments, kind, asking);
        };
    return new Call<>(this, masterOf(keys[0]), kind, command).start();
  }

  /** Starts a read of strings in one slot, which gives null where there is none. */
  public Call<List<byte @Nullable []>> get(Kind kind, byte[][] keys) {
    Call.Command<List<byte @Nullable []>> command =
        (session, deadline, asking) -> session.get(keys, kind, asking);
    return new Call<>(this, masterOf(keys[0]), kind, command).start();
  }

  /** Returns the names that match a pattern and pass a filter, a batch at a time. */
  public Iterator<List<String>> scan(String pattern, Predicate<String> filter) {
    return new KeyScan(this, pattern, filter);
  }

  /**
   * For the steps under a lease, which come one after another: the threads that want one key, the
   * keys of one batch. Once an operation has failed they share one short wait for the key's master,
   * or their timeouts would add up.
   */
  public void checkOutage(String name) {
    Outage outage = pool.outage();
    Long firstFailure = outage == null ? null : outage.firstFailure();
    Route route = masterOf(RedisLayout.bytes(name));
    if (outage != null && firstFailure != null && pool.current(route) == null) {
      try {
        ReplyWaiter.await(pool.connect(route), firstFailure + timeoutNanos / 4);
      } catch (ExecutionException | TimeoutException e) {
        throw unavailable(outage.problem());
      }
    }
  }

  /** Returns once the channels that the caches want are heard. */
  public void awaitSubscriptions() {
    long deadline = deadline();
    if (!pool.isConnected()) {
      await(pool.connectAll(), deadline);
    }
    await(pool.subscriptions.resume(), deadline);
  }

  /** Gives up the channels that no cache wants any more. */
  public void dropSubscriptions() {
    Call.ignore(pool.subscriptions.update());
  }

  /** Returns a number that stays while the channel is heard without a gap, or -1 if it is not. */
  public long subscriptionPeriod(String channel) {
    return pool.subscriptions.period(channel);
  }

  public RuntimeException unavailable(String problem) {
    return closed
        ? new IllegalStateException("The cache is closed")
        : new RedisUnavailableException(address + " " + problem);
  }

  /** Words the failure of a command that was {@code sent}, or of an attempt to connect. */
  RuntimeException failure(Throwable failure, boolean sent) {
    String reply = sent ? ClientErrors.errorReply(failure) : null;
    if (reply == null) {
      String problem = (sent ? "failed: " : "cannot be reached: ") + address.describe(failure);
      pool.noteFailure(problem);
      return unavailable(problem);
    }
    String problem = "answered: " + address.redact(reply);
    if (ClientErrors.codeOf(reply).equals("OOM")) {
      return new StoreFullException(address + " " + problem);
    }
    return ClientErrors.isOutage(reply)
        ? unavailable(problem)
        : new ErrorReplyException(address + " " + problem, ClientErrors.codeOf(reply));
  }

  /** A Cluster can change without any connection breaking, so it is asked. */
  Topology latestTopology() {
    if (!pool.isConnected() || isCluster()) {
      await(pool.refreshAnew(), deadline());
    }
    return requireNonNull(pool.topology());
  }

  String timeoutText() {
    return "redis-timeout (" + settings.timeout().toMillis() + " ms)";
  }

  private static Route masterOf(byte[] key) {
    return topology -> topology.masterOf(key);
  }

  private void await(CompletableFuture<?> step, long deadline) {
    try {
      ReplyWaiter.await(step, deadline);
    } catch (ExecutionException e) {
      throw failure(e, pool.isConnected());
    } catch (TimeoutException e) {
      throw unavailable("cannot be reached within " + timeoutText());
    }
  }

  private void tick() {
    survive(pool::tick);
    survive(this::watchSentinels);
    survive(() -> router.forEach(cache -> survive(cache::tick)));
  }

  private void watchSentinels() {
    if (sentinels != null) {
      sentinels.tick();
    }
  }

  /** Anything that is thrown would end the timer for good. */
  private void survive(Runnable task) {
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      try {
        if (!closed) {
          Log.GENERAL.warn(address + ": the heartbeat failed: " + address.describe(e));
        }
      } catch (RuntimeException | Error heapIsStillFull) {
        // The next tick may do better.
      }
    }
  }

  private void close() {
    closed = true;
    boolean interrupted = Thread.interrupted();
    try {
      if (sentinels != null) {
        sentinels.close();
      }
      pool.close();
      executors.shutdown();
      lettuce.close();
    } catch (InterruptedException e) {
      interrupted = true;
    } catch (ExecutionException | TimeoutException | RuntimeException e) {
      Log.GENERAL.warn(address + ": the client did not close: " + address.describe(e));
    } finally {
      threads.join();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static Duration capped(Duration duration) {
    return duration.compareTo(LONGEST) > 0 ? LONGEST : duration;
  }
}
