package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import dev.collisioncache.util.Log;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The threads and connections that all caches with the same Redis settings share. It keeps one
 * {@link Session} alive: a heartbeat ends a silent one, and a new one is tried until Redis answers.
 */
public final class ConnectionManager {
  private record Settings(RedisAddress address, Duration timeout, Duration lease) {}

  private static final long MAX_TICK_NANOS = MILLISECONDS.toNanos(200);
  private static final long IDLE_RECONNECT_NANOS = MILLISECONDS.toNanos(500);
  private static final long RECONNECT_PAUSE_NANOS = MILLISECONDS.toNanos(50);

  /** Keeps sums of times from overflowing, and within what Lettuce accepts. */
  private static final Duration LONGEST = Duration.ofDays(20);

  private static final long LOADING_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** A silent node can hold up both the reading of the slot map and the first connection. */
  private static final int CLUSTER_STEPS = 2;

  private static volatile boolean lettuceIsLoaded;

  private static final ReentrantLock SHARING = new ReentrantLock();
  private static final Map<Settings, ConnectionManager> SHARED = new HashMap<>();

  public final RedisAddress address;
  public final long timeoutNanos;
  public final long leaseNanos;
  public final InvalidationRouter router = new InvalidationRouter();

  private final Settings settings;
  private final ClientThreads threads = new ClientThreads();
  private final LettuceClients clients;
  private final ReplyWaiter waiter = new ReplyWaiter();
  private final AtomicReference<@Nullable Session> lastLogged = new AtomicReference<>();
  private final ExecutorService workers;
  private final ScheduledExecutorService timer;
  private final Queue<Session> retired = new ConcurrentLinkedQueue<>();
  private final ReentrantLock subscriptions = new ReentrantLock();

  /** Guarded by {@link #SHARING}. */
  private int users;

  private volatile @Nullable Session session;
  private volatile boolean closed;

  /** Guarded by this. */
  private @Nullable CompletableFuture<Session> attempt;

  // Only the timer uses these.
  private final Heartbeat heartbeat;
  private long triedAt = System.nanoTime();

  private ConnectionManager(Settings settings) {
    this.settings = settings;
    address = settings.address();
    timeoutNanos = settings.timeout().toNanos();
    leaseNanos = settings.lease().toNanos();
    heartbeat = new Heartbeat(timeoutNanos);
    // Netty keeps stack traces of its start, which would keep the application's class loader.
    clients =
        threads.callElsewhere(
            () -> new LettuceClients(settings.address(), settings.timeout(), threads));
    workers = Executors.newCachedThreadPool(threads.factory("collision-redis-worker"));
    timer = Executors.newSingleThreadScheduledExecutor(threads.factory("collision-redis-timer"));
  }

  /** The caller must {@link #release} it. */
  public static ConnectionManager acquire(RedisAddress address, Duration timeout, Duration lease) {
    SHARING.lock();
    try {
      ConnectionManager connections =
          SHARED.computeIfAbsent(
              new Settings(address, capped(timeout), capped(lease)), ConnectionManager::new);
      if (connections.users++ == 0) {
        long period =
            Math.min(
                MAX_TICK_NANOS, Math.min(connections.timeoutNanos, connections.leaseNanos) / 8);
        Future<?> unused =
            connections.timer.scheduleWithFixedDelay(
                connections::tick, period, period, NANOSECONDS);
      }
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

  /** Returns when an operation that starts now must fail, as a {@link System#nanoTime}. */
  public long deadline() {
    return System.nanoTime() + timeoutNanos;
  }

  /** Returns the session if there is one now. */
  public @Nullable Session current() {
    Session current = session;
    return current != null && current.isAlive() ? current : null;
  }

  /**
   * Connects for a cache that is being opened. Each step of an attempt times out by itself, so this
   * can wait for one that must get past silent servers. Loading Lettuce must not count as a
   * timeout.
   */
  public void start() {
    long deadline = deadline();
    long patience = (address.hosts().size() + CLUSTER_STEPS) * timeoutNanos + LOADING_NANOS;
    try {
      session(deadline + patience);
    } catch (CacheException e) {
      if (lettuceIsLoaded || System.nanoTime() - deadline < 0) {
        throw e;
      }
      session(deadline() + patience);
    }
    lettuceIsLoaded = true;
  }

  /** Returns the session, or waits for one attempt to start another. */
  public Session session(long deadline) {
    Session last = session;
    if (last != null && last.isAlive()) {
      return last;
    }
    String problem;
    try {
      return ReplyWaiter.await(connect(), deadline);
    } catch (ExecutionException e) {
      problem = "cannot be reached: " + address.describe(e);
    } catch (TimeoutException e) {
      problem = "cannot be reached within " + timeoutText();
    }
    if (last != null) {
      last.noteFailure();
    }
    throw failure(problem);
  }

  /**
   * For the steps under a lease, which come one after another: the threads that want one key, the
   * keys of one batch. Once an operation has failed they share one short wait for the next session,
   * or their timeouts would add up.
   */
  public void checkOutage() {
    Session last = session;
    Long failedAt = last == null ? null : last.firstFailure();
    if (failedAt != null) {
      session(failedAt + timeoutNanos / 4);
    }
  }

  /** Waits for a reply. Anything but an answer or an error reply ends the session. */
  public <T> T await(Session from, Future<T> reply, long deadline) {
    try {
      return waiter.awaitReply(reply, deadline);
    } catch (TimeoutException e) {
      from.end("no answer within " + timeoutText());
    } catch (ExecutionException | CancellationException e) {
      String error = Session.errorReply(e.getCause());
      if (error != null && !error.contains("READONLY")) {
        throw new Refusal(address + " answered: " + address.redact(error), error);
      }
      from.end(address.describe(e));
    }
    from.noteFailure();
    throw failure("failed: " + from.endReason());
  }

  /** An error reply, which leaves the connection sound. */
  public static final class Refusal extends CacheException {
    private static final long serialVersionUID = 1;

    /** The first word of the reply. */
    public final String code;

    private Refusal(String message, String reply) {
      super(message);
      code = reply.split(" ", 2)[0];
    }
  }

  /** The client's exceptions are never causes: nothing keeps a password out of them. */
  public RuntimeException failure(String problem) {
    return closed ? closedException() : new CacheException(address + " " + problem);
  }

  /** Returns once a channel that a cache wants is heard. */
  public void subscribe(String channel) {
    long deadline = deadline();
    Session current = session(deadline);
    subscriptions.lock();
    try {
      await(
          current,
          CompletableFuture.runAsync(() -> current.subscribe(channel), this::execute),
          deadline);
    } finally {
      subscriptions.unlock();
    }
  }

  public void unsubscribeIfUnwanted(String channel) {
    subscriptions.lock();
    try {
      Session current = current();
      if (current != null && !router.channels().contains(channel)) {
        current.unsubscribe(channel);
      }
    } finally {
      subscriptions.unlock();
    }
  }

  /** Runs a task that may block, unless the client has closed. */
  public void execute(Runnable task) {
    try {
      workers.execute(task);
    } catch (RejectedExecutionException e) {
      if (!closed) {
        throw e;
      }
    }
  }

  private synchronized CompletableFuture<Session> connect() {
    Session current = current();
    if (closed || current != null) {
      return current == null
          ? CompletableFuture.failedFuture(closedException())
          : CompletableFuture.completedFuture(current);
    }
    if (attempt == null || attempt.isDone()) {
      boolean pause = attempt != null && attempt.isCompletedExceptionally();
      attempt = CompletableFuture.supplyAsync(() -> open(pause), workers);
    }
    return attempt;
  }

  private Session open(boolean pause) {
    if (pause) {
      LockSupport.parkNanos(RECONNECT_PAUSE_NANOS);
    }
    Session last = session;
    if (last != null && !closed) {
      logEnd(last);
    }
    Set<Host> lastMasters = last == null ? Set.of() : last.masters();
    Session opened = new Session(clients, router, lastMasters);
    session = opened;
    if (closed) {
      opened.end("closed");
    } else if (last != null) {
      Log.GENERAL.info(address + " is connected again");
    }
    return opened;
  }

  private void tick() {
    try {
      Session current = session;
      if (current != null && current.isAlive()) {
        beat(current);
        router.forEach(InvalidationRouter.Target::tick);
      }
      if (current != null && !current.isAlive() && !closed) {
        logEnd(current);
        // Operations try more often. This is for the listeners of an idle node.
        if (System.nanoTime() - triedAt > IDLE_RECONNECT_NANOS) {
          triedAt = System.nanoTime();
          Session.ignore(connect());
        }
      }
    } catch (RuntimeException e) {
      // An exception would end the timer for good.
      if (!closed) {
        Log.GENERAL.warn(address + ": the heartbeat failed: " + address.describe(e), null);
      }
    }
  }

  /**
   * Logs a session's end once. A reconnection can come before the next heartbeat, so both call it.
   */
  private void logEnd(Session ended) {
    if (lastLogged.getAndSet(ended) != ended) {
      Log.GENERAL.warn(address + ": " + ended.endReason() + "; the near caches are dropped", null);
    }
  }

  private void beat(Session current) {
    if (!heartbeat.beat(current)) {
      current.end("no answer to the heartbeat within " + timeoutText());
    } else if (current.hasNewMasters()) {
      current.retire("its masters have changed");
      // The commands under way may still succeed.
      retired.add(current);
      Future<?> unused = timer.schedule(this::endRetired, timeoutNanos, NANOSECONDS);
    }
  }

  private void endRetired() {
    Session oldest = retired.poll();
    if (oldest != null) {
      oldest.end("retired");
    }
  }

  private void close() {
    synchronized (this) {
      closed = true;
    }
    boolean interrupted = Thread.interrupted();
    try {
      timer.shutdownNow();
      workers.shutdown();
      retired.forEach(old -> old.end("closed"));
      Session current = session;
      if (current != null) {
        drain(current);
        current.end("closed");
      }
      clients.close();
    } catch (InterruptedException e) {
      interrupted = true;
    } catch (ExecutionException | TimeoutException | RuntimeException e) {
      Log.GENERAL.warn(address + ": the client did not close: " + address.describe(e), null);
    } finally {
      threads.join();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Lets Redis take in what was sent without waiting, such as the ends of leases. */
  private void drain(Session current) {
    try {
      if (current.isAlive()) {
        ReplyWaiter.await(current.ping(), deadline());
      }
    } catch (ExecutionException | TimeoutException e) {
      Log.GENERAL.warn(address + " did not answer before the last cache closed", null);
    }
  }

  private String timeoutText() {
    return "redis-timeout (" + settings.timeout().toMillis() + " ms)";
  }

  private static IllegalStateException closedException() {
    return new IllegalStateException("The cache is closed");
  }

  private static Duration capped(Duration duration) {
    return duration.compareTo(LONGEST) > 0 ? LONGEST : duration;
  }
}
