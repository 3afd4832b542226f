package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.collisioncache.store.redis.client.Topology.Node;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Keeps this node subscribed to what its caches want. No method blocks.
 *
 * <p>A Cluster passes each message to all its servers, so changes are heard from one of them, the
 * source. But a script publishes only if its own server has a subscriber to the presence channel.
 * So every server gets one, also the replicas, any of which may be a master the next moment.
 *
 * <p>Outside a Cluster a master passes its messages to its replicas. So the same holds there for a
 * master that has stepped down, if the URI names both. One that a sentinel has replaced gets none,
 * so the subscription must move before anybody writes: see {@link FailoverGate}.
 */
final class Subscriptions implements Subscriber.Listener {
  /** The least time between two attempts to connect to one server. */
  private static final long RETRY_NANOS = MILLISECONDS.toNanos(500);

  private final Lettuce lettuce;
  private final InvalidationRouter router;
  private final FailoverGate gate;
  private final Supplier<@Nullable Topology> topology;
  private final Predicate<Node> isUsable;
  private final long timeoutNanos;

  // Changed under this monitor.
  private final Map<Node, Subscriber> subscribers = new HashMap<>();
  private volatile @Nullable Subscriber source;
  private volatile @Nullable SourceHandover handover;

  /** The source before a planned Sentinel failover. It is open until the next has subscribed. */
  private volatile @Nullable Subscriber formerSource;

  /** Counts the times that messages may have been lost. */
  private final AtomicLong gaps = new AtomicLong();

  private boolean closed;

  Subscriptions(
      Lettuce lettuce,
      InvalidationRouter router,
      FailoverGate gate,
      Supplier<@Nullable Topology> topology,
      Predicate<Node> isUsable,
      long timeoutNanos) {
    this.lettuce = lettuce;
    this.router = router;
    this.gate = gate;
    this.topology = topology;
    this.isUsable = isUsable;
    this.timeoutNanos = timeoutNanos;
  }

  /** Returns a number that stays while the channel is heard without a gap, or -1 if it is not. */
  long period(String channel) {
    // In this order, since the former source closes after the new one has subscribed.
    return hears(formerSource, channel) || hears(source, channel) ? gaps.get() : -1;
  }

  /** Catches up with the caches and the topology. Completes when the slots' owners confirm it. */
  synchronized CompletableFuture<?> update() {
    return update(node -> true);
  }

  /** Tries a server again at once, because it has just answered. Completes when it confirms. */
  synchronized CompletableFuture<?> resume(Node node) {
    forgetIfBroken(node);
    return update(node::equals);
  }

  /** Like {@link #update}, but tries the broken connections again at once. */
  synchronized CompletableFuture<?> resume() {
    List.copyOf(subscribers.keySet()).forEach(this::forgetIfBroken);
    return update();
  }

  synchronized void tick() {
    subscribers.values().forEach(Subscriber::checkHeartbeat);
    Subscriber former = formerSource;
    if (former != null) {
      former.checkHeartbeat();
    }
    Call.ignore(update());
  }

  synchronized void close() {
    closed = true;
    Call.ignore(update());
  }

  @Override
  public void subscribed(Subscriber subscriber, String channel) {
    Topology current = topology.get();
    if (isPresence(channel) && current != null && current.masters.contains(subscriber.node)) {
      router.subscribed(channel);
    }
  }

  @Override
  public void message(Subscriber from, String channel, byte[] message) {
    SourceHandover moving = handover;
    if (moving != null) {
      moving.message(from, channel, message);
    } else if (from == source || from == formerSource) {
      router.message(channel, message);
    }
  }

  @Override
  public void lost(Subscriber subscriber) {
    if (subscriber == formerSource) {
      noteGap();
    }
    Call.ignore(update());
  }

  private CompletableFuture<?> update(Predicate<Node> awaited) {
    Set<String> all = closed ? Set.of() : router.channels();
    Topology current = topology.get();
    if (all.isEmpty() || current == null) {
      subscribers.values().forEach(Subscriber::close);
      subscribers.clear();
      source = null;
      handover = null;
      setFormerSource(null);
      return CompletableFuture.completedFuture(null);
    }
    connect(current);
    chooseSource(current);
    Set<String> presence =
        all.stream().filter(Subscriptions::isPresence).collect(Collectors.toSet());
    SourceHandover moving = handover;
    List<CompletableFuture<?>> confirmations = new ArrayList<>();
    for (Subscriber each : List.copyOf(subscribers.values())) {
      boolean hearsAll = each == source || (moving != null && moving.isReadyFor(each));
      CompletableFuture<?> confirmation = each.subscribeTo(hearsAll ? all : presence);
      Subscriber former = formerSource;
      if (each == source && former != null && !former.isBroken()) {
        Call.ignore(confirmation.thenRun(former::closeWhenDrained));
      }
      if (awaited.test(each.node) && (each == source || current.owners.contains(each.node))) {
        confirmations.add(confirmation);
      }
    }
    return CompletableFuture.allOf(confirmations.toArray(CompletableFuture<?>[]::new));
  }

  private void forgetIfBroken(Node node) {
    Subscriber old = subscribers.get(node);
    if (old != null && old.isBroken()) {
      old.close();
      subscribers.remove(node);
    }
  }

  private void connect(Topology current) {
    long now = System.nanoTime();
    Set<Node> servers = new LinkedHashSet<>(current.nodes);
    servers.addAll(current.standbys);
    for (Subscriber each : List.copyOf(subscribers.values())) {
      boolean gone = !servers.contains(each.node) && !(each == source && current.isCluster());
      if (gone && each == source && each.isReady() && gate.hold() != null) {
        setFormerSource(subscribers.remove(each.node));
        source = null;
      } else if (gone || (each.isBroken() && now - each.createdAt > RETRY_NANOS)) {
        each.close();
        subscribers.remove(each.node);
      }
    }
    for (Node node : servers) {
      if (!subscribers.containsKey(node)
          && (current.standbys.contains(node) || isUsable.test(node))) {
        subscribers.put(
            node,
            new Subscriber(
                lettuce, node, lettuce.connectSubscriber(node.host()), timeoutNanos, this));
      }
    }
  }

  /** The source should own slots: a former master is likely to be shut down next. */
  private void chooseSource(Topology current) {
    SourceHandover moving = handover;
    if (moving != null) {
      boolean goesOn = moving.advance(router.channels());
      source = moving.source();
      if (goesOn) {
        return;
      }
      handover = null;
    }
    Subscriber old = source;
    if (old != null && old.isBroken()) {
      source = null;
      if (old.hasConnected()) {
        noteGap();
      }
    }
    Subscriber best =
        subscribers.values().stream()
            .filter(each -> !each.isBroken() && current.owners.contains(each.node))
            .max(Comparator.comparing(Subscriber::isReady))
            .orElse(null);
    if (old == null || !old.isReady()) {
      source = best;
    } else if (best != null && best.isReady() && !current.owners.contains(old.node)) {
      handover = new SourceHandover(old, best, router);
    }
  }

  private void setFormerSource(@Nullable Subscriber former) {
    Subscriber before = formerSource;
    formerSource = former;
    if (before != null) {
      before.close();
    }
  }

  private static boolean hears(@Nullable Subscriber subscriber, String channel) {
    return subscriber != null && subscriber.hears(channel);
  }

  private void noteGap() {
    gaps.incrementAndGet();
    router.forEach(InvalidationRouter.Target::messagesLost);
    Log.GENERAL.warn(
        lettuce.address + ": a subscription has ended, so listeners may miss other nodes' changes");
  }

  private static boolean isPresence(String channel) {
    return channel.endsWith(RedisLayout.PRESENCE);
  }
}
