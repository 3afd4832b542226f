package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import dev.collisioncache.store.redis.client.Topology.Node;
import dev.collisioncache.util.Log;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the topology current and a {@link Session} open to each master. Masters come and go one by
 * one, so the commands for the others are not disturbed.
 *
 * <p>No method blocks: searches and attempts to connect run on workers, and callers share them.
 * Futures are completed outside the monitor, because that runs the callers' next steps.
 */
final class SessionPool {
  /** Picks the server for a command, or null if there is none. */
  interface Route extends Function<Topology, @Nullable Node> {}

  /**
   * A time without a session for some master.
   *
   * @param firstFailure when it first failed an operation, as a {@link System#nanoTime}
   */
  record Outage(String problem, @Nullable Long firstFailure) {}

  private static final long POLL_NANOS = MILLISECONDS.toNanos(500);
  private static final long RETRY_PAUSE_MILLIS = 50;

  final Subscriptions subscriptions;
  final FailoverGate gate;

  private final Lettuce lettuce;
  private final InvalidationRouter router;
  private final Executor workers;
  private final long timeoutNanos;
  private final TopologyFinder finder;
  private final Map<Node, Session> sessions = new ConcurrentHashMap<>();

  /** Sessions that take no more work, each with the time at which it is closed. */
  private final Map<Session, Long> retired = new ConcurrentHashMap<>();

  private volatile @Nullable Topology topology;
  private volatile @Nullable Outage outage;
  private volatile @Nullable Host preferred;
  private volatile boolean doubtLastAnswer;
  private volatile long searchedAt = System.nanoTime();

  // Guarded by this.
  private final Map<Node, CompletableFuture<Session>> attempts = new HashMap<>();
  private @Nullable CompletableFuture<Topology> search;
  private boolean hasLostSession;
  private boolean closed;

  SessionPool(
      Lettuce lettuce, InvalidationRouter router, ClientExecutors executors, long timeoutNanos) {
    this.lettuce = lettuce;
    this.router = router;
    this.timeoutNanos = timeoutNanos;
    workers = executors.workers;
    gate = new FailoverGate(lettuce.address, router, executors, this::isSoleMaster, timeoutNanos);
    finder = new TopologyFinder(lettuce, workers);
    subscriptions =
        new Subscriptions(lettuce, router, gate, this::topology, this::isUsable, timeoutNanos);
  }

  @Nullable Topology topology() {
    return topology;
  }

  @Nullable Outage outage() {
    return outage;
  }

  /** Whether every key's master has a session. */
  boolean isConnected() {
    Topology current = topology;
    return current != null && current.owners.stream().allMatch(node -> live(node) != null);
  }

  boolean tracksEverywhere() {
    return sessions.values().stream().allMatch(session -> session.tracks);
  }

  /** Returns the session if there is one now. */
  @Nullable Session current(Route route) {
    Topology current = topology;
    return current == null ? null : live(route.apply(current));
  }

  /** Looks for the masters first, since a lost session may mean that they have changed. */
  CompletableFuture<Session> connect(Route route) {
    return refresh().thenCompose(found -> connect(route.apply(found)));
  }

  CompletableFuture<?> connectAll() {
    return refresh()
        .thenCompose(
            found ->
                CompletableFuture.allOf(
                    found.owners.stream().map(this::connect).toArray(CompletableFuture<?>[]::new)));
  }

  synchronized CompletableFuture<Session> connect(@Nullable Node node) {
    Session session = live(node);
    if (session != null) {
      return CompletableFuture.completedFuture(session);
    }
    if (node == null || closed) {
      return CompletableFuture.failedFuture(new IllegalStateException("no master serves the key"));
    }
    CompletableFuture<Session> attempt = attempts.get(node);
    if (attempt == null || attempt.isDone()) {
      attempt = CompletableFuture.supplyAsync(() -> open(node), workers);
      attempts.put(node, attempt);
    }
    return attempt;
  }

  /** Asks a server that has just redirected a command, since it knows what has changed. */
  CompletableFuture<Topology> refresh(Host informed) {
    preferred = informed;
    return refresh();
  }

  /** Starts a search for the masters, or joins the one that is under way. */
  synchronized CompletableFuture<Topology> refresh() {
    if (closed) {
      return CompletableFuture.failedFuture(new IllegalStateException("the client is closed"));
    }
    if (search == null || search.isDone()) {
      searchedAt = System.nanoTime();
      search = CompletableFuture.supplyAsync(this::search, workers);
    }
    return search;
  }

  /** Returns a search that has not begun before now. */
  synchronized CompletableFuture<Topology> refreshAnew() {
    return search == null
        ? refresh()
        : search.handle((found, failure) -> this).thenCompose(SessionPool::refresh);
  }

  /** A sentinel has begun to replace a master. */
  void beginFailover(Host master, Host sentinel) {
    gate.begin(master, sentinel, sessions.get(new Node(master)));
  }

  /** A sentinel says that a master has been replaced. A search may have found that out first. */
  void followPromotion(Host master, Host successor, Host sentinel) {
    if (isSoleMaster(master) || isSoleMaster(successor)) {
      finder.noteSuccessor(master, successor);
    }
    if (isSoleMaster(master)) {
      preferred = sentinel;
      Call.ignore(refreshAnew());
    }
  }

  /** Starts an outage, unless every master has a session by now. */
  synchronized void noteOutage(String problem) {
    if (!isConnected()) {
      outage = new Outage(problem, outage == null ? null : outage.firstFailure);
    }
  }

  /** Like {@link #noteOutage}, for an operation that has failed. */
  synchronized void noteFailure(String problem) {
    noteOutage(problem);
    if (outage != null && outage.firstFailure == null) {
      outage = new Outage(problem, System.nanoTime());
    }
  }

  void tick() {
    long now = System.nanoTime();
    for (Session session : sessions.values()) {
      if (session.isAlive() && !session.heartbeat.beat()) {
        // No copy may outlive the timeout, but the commands under way get all of theirs.
        String problem = session.node.host() + " does not answer the heartbeat";
        session.retire(problem);
        noteOutage("cannot be reached: " + problem);
      }
    }
    retired.forEach(
        (session, end) -> {
          if (now - end > 0 && retired.remove(session) != null) {
            session.end(null);
          }
        });
    Topology current = topology;
    boolean changes = current == null || current.isCluster() || !isConnected();
    // A sentinel's message may be missed, and an old master takes writes for many more seconds.
    if (lettuce.address.sentinelMaster() != null || (changes && now - searchedAt > POLL_NANOS)) {
      Call.ignore(refresh());
    }
    subscriptions.tick();
  }

  void close() {
    synchronized (this) {
      closed = true;
    }
    subscriptions.close();
    retired.keySet().forEach(session -> session.end(null));
    sessions.values().forEach(session -> session.end(null));
    FailoverGate.Hold hold = gate.hold();
    if (hold != null) {
      gate.end(hold);
    }
  }

  private boolean isSoleMaster(Host host) {
    Topology current = topology;
    return current != null && current.owners.contains(new Node(host));
  }

  private @Nullable Session live(@Nullable Node node) {
    Session session = node == null ? null : sessions.get(node);
    return session != null && session.isAlive() ? session : null;
  }

  /** A member of a Cluster proves itself by its id, and any other server by its session. */
  private boolean isUsable(Node node) {
    return node.isInCluster() || sessions.get(node) != null;
  }

  private Topology search() {
    try {
      if (outage != null) {
        Thread.sleep(RETRY_PAUSE_MILLIS);
      }
      Host informed = preferred;
      boolean doubt = doubtLastAnswer;
      preferred = null;
      doubtLastAnswer = false;
      Topology found = finder.find(topology, informed, doubt);
      adopt(found);
      return found;
    } catch (InterruptedException | RuntimeException e) {
      noteOutage("cannot be reached: " + lettuce.address.describe(e));
      throw e instanceof CompletionException wrapped ? wrapped : new CompletionException(e);
    }
  }

  private void adopt(Topology found) {
    List<CompletableFuture<Session>> pointless;
    synchronized (this) {
      topology = found;
      pointless =
          attempts.keySet().stream()
              .filter(node -> !found.nodes.contains(node))
              .map(attempts::get)
              .toList();
      attempts.keySet().retainAll(found.nodes);
    }
    for (Session session : List.copyOf(sessions.values())) {
      if (!found.masters.contains(session.node) && sessions.remove(session.node, session)) {
        retire(session, session.node.host() + " is no longer a master");
      }
    }
    found.owners.forEach(node -> Call.ignore(connect(node)));
    // Whoever waits for a silent server can now go to its successor.
    pointless.forEach(
        attempt ->
            attempt.completeExceptionally(new ClientErrors.NotMaster("the master has changed")));
    endOutageIfConnected();
    Call.ignore(subscriptions.update());
  }

  private Session open(Node node) {
    Session session;
    try {
      session = new Session(lettuce, router, node, timeoutNanos);
    } catch (RuntimeException e) {
      doubtLastAnswer = true;
      noteOutage("cannot be reached: " + lettuce.address.describe(e));
      throw e;
    }
    Session before = sessions.put(node, session);
    if (before != null) {
      retire(before, null);
    }
    try {
      // Listeners should hear what follows the first command.
      lettuce.await(subscriptions.resume(node));
    } catch (RuntimeException e) {
      // Commands work without them, and the timer tries again.
    }
    endOutageIfConnected();
    return session;
  }

  private void retire(Session session, @Nullable String reason) {
    retired.put(session, System.nanoTime() + timeoutNanos);
    session.retire(reason);
    synchronized (this) {
      hasLostSession = true;
    }
  }

  private void endOutageIfConnected() {
    synchronized (this) {
      if ((outage == null && !hasLostSession) || !isConnected()) {
        return;
      }
      outage = null;
      hasLostSession = false;
    }
    Log.GENERAL.info(lettuce.address + " is connected again");
  }
}
