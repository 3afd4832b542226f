package dev.collisioncache.store.redis.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.collisioncache.store.redis.client.FailoverGate.Hold;
import dev.collisioncache.store.redis.client.RedisAddress.Host;
import dev.collisioncache.store.redis.client.Topology.Node;
import dev.collisioncache.util.Log;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Hears of failovers from the sentinels, and tells the {@link SessionPool}. Only the sentinel that
 * runs one announces it, so this subscribes to all: those of the URI, and those that they know.
 *
 * <p>Messages bring what is urgent, the start and the new master. The rest is asked: whether a
 * failover began before the subscription, is unplanned, or has been given up. No operation waits
 * for a sentinel to connect or to answer.
 */
final class SentinelWatch {
  private static final String START = "+try-failover";
  private static final String PROMOTION = "+promoted-slave";
  private static final String SWITCH = "+switch-master";

  // The pause between attempts to connect doubles, since a peer's address may never be of use here.
  private static final long MIN_PAUSE_NANOS = SECONDS.toNanos(1);
  private static final long MAX_PAUSE_NANOS = SECONDS.toNanos(8);

  private static final long ASK_NANOS = SECONDS.toNanos(30);

  private final Lettuce lettuce;
  private final String masterName;
  private final SessionPool pool;
  private final ClientExecutors executors;
  private final long timeoutNanos;
  private final AtomicBoolean warned = new AtomicBoolean();

  // Guarded by this.
  private final Map<Host, Link> links = new HashMap<>();
  private boolean closed;

  SentinelWatch(
      Lettuce lettuce,
      String masterName,
      SessionPool pool,
      ClientExecutors executors,
      long timeoutNanos) {
    this.lettuce = lettuce;
    this.masterName = masterName;
    this.pool = pool;
    this.executors = executors;
    this.timeoutNanos = timeoutNanos;
  }

  synchronized void tick() {
    if (closed || pool.topology() == null) {
      return;
    }
    Set<Host> known = new HashSet<>(lettuce.address.hosts());
    for (Link link : List.copyOf(links.values())) {
      link.tick();
      if (!link.subscriber.isBroken()) {
        known.addAll(link.peers);
      }
    }
    for (Link link : List.copyOf(links.values())) {
      if (link.isDueForReplacement()) {
        links.remove(link.sentinel).subscriber.close();
        if (known.contains(link.sentinel)) {
          links.put(link.sentinel, new Link(link.sentinel, link.nextPause()));
        }
      }
    }
    known.forEach(
        sentinel -> links.computeIfAbsent(sentinel, host -> new Link(host, MIN_PAUSE_NANOS)));
  }

  synchronized void close() {
    closed = true;
    links.values().forEach(link -> link.subscriber.close());
  }

  private void warnIfRefused(Host sentinel, Throwable failure) {
    String reply = ClientErrors.errorReply(failure);
    if (reply != null && reply.startsWith("NOPERM") && !warned.getAndSet(true)) {
      Log.GENERAL.warn(
          "%s: a planned failover may lose writes, since the sentinel at %s answered: %s"
              .formatted(lettuce.address, sentinel, lettuce.address.redact(reply)));
    }
  }

  /** The contact with one sentinel, which is replaced if it breaks. */
  private final class Link implements Subscriber.Listener {
    final Host sentinel;
    final Subscriber subscriber;
    private final long pauseNanos;
    volatile List<Host> peers = List.of();

    /** Whether a question is under way. It starts set, so that none precedes the subscription. */
    private final AtomicBoolean isBusy = new AtomicBoolean(true);

    private volatile boolean hasAnswered;
    private volatile long askedAt;

    Link(Host sentinel, long pauseNanos) {
      this.pauseNanos = pauseNanos;
      this.sentinel = sentinel;
      var opened = lettuce.connectSubscriberToSentinel(sentinel);
      subscriber = new Subscriber(lettuce, new Node(sentinel), opened, timeoutNanos, this);
      CompletableFuture<?> confirmed = subscriber.subscribeTo(Set.of(START, PROMOTION, SWITCH));
      Call.ignore(confirmed.whenComplete((unused, failure) -> afterSubscribing(failure)));
    }

    private void afterSubscribing(@Nullable Throwable failure) {
      if (failure == null) {
        executors.execute(this::ask);
      } else {
        warnIfRefused(sentinel, failure);
      }
    }

    boolean isDueForReplacement() {
      return subscriber.isBroken() && System.nanoTime() - subscriber.createdAt > pauseNanos;
    }

    long nextPause() {
      return subscriber.hasConnected()
          ? MIN_PAUSE_NANOS
          : Math.min(MAX_PAUSE_NANOS, 2 * pauseNanos);
    }

    void tick() {
      subscriber.checkHeartbeat();
      if (ownHold() != null || System.nanoTime() - askedAt > ASK_NANOS) {
        askSoon();
      }
    }

    @Override
    public void message(Subscriber from, String channel, byte[] message) {
      String[] words = new String(message, UTF_8).split(" ", -1);
      if (channel.equals(START) && isAboutMaster(words, 4, 1)) {
        // master <name> <ip> <port>
        pool.beginFailover(host(words, 2), sentinel);
        askSoon();
      } else if (channel.equals(PROMOTION) && isAboutMaster(words, 8, 5)) {
        // slave <label> <new ip> <new port> @ <name> <ip> <port>
        pool.followPromotion(host(words, 6), host(words, 2), sentinel);
      } else if (channel.equals(SWITCH) && isAboutMaster(words, 5, 0)) {
        // <name> <ip> <port> <new ip> <new port>
        pool.followPromotion(host(words, 1), host(words, 3), sentinel);
      }
    }

    private void askSoon() {
      if (subscriber.isReady() && !isBusy.getAndSet(true)) {
        executors.execute(this::ask);
      }
    }

    /** Blocks. Lettuce 6.3 sends no question on a connection that has subscribed. */
    private void ask() {
      // Taken first, since the answer says nothing of a failover that begins later.
      Hold hold = ownHold();
      try (SentinelClient client = new SentinelClient(lettuce, sentinel, masterName)) {
        SentinelClient.MasterState state = client.masterState();
        if (state.isInPlannedFailover()) {
          if (!hasAnswered) {
            pool.beginFailover(state.master(), sentinel);
          }
        } else if (hold != null && hold.master.equals(state.master())) {
          pool.gate.end(hold);
        }
        hasAnswered = true;
        peers = client.peers();
      } catch (RuntimeException e) {
        warnIfRefused(sentinel, e);
      } finally {
        askedAt = System.nanoTime();
        isBusy.set(false);
      }
    }

    private @Nullable Hold ownHold() {
      Hold hold = pool.gate.hold();
      return hold != null && hold.sentinel.equals(sentinel) ? hold : null;
    }
  }

  private boolean isAboutMaster(String[] words, int length, int nameAt) {
    return words.length == length && words[nameAt].equals(masterName);
  }

  private static Host host(String[] words, int at) {
    return new Host(words[at], Integer.parseInt(words[at + 1]));
  }
}
