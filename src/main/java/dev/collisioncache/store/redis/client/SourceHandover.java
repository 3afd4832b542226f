package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/**
 * Moves the subscription for changes from one server to another, so that each message is still
 * heard once and in order. For a while both servers send it: the old one's messages are delivered
 * and noted, and the new one's are held and then delivered unless they were noted.
 *
 * <p>Each phase lasts far longer than one server lags behind another.
 */
final class SourceHandover {
  private static final long PHASE_NANOS = MILLISECONDS.toNanos(150);

  private enum Phase {
    /** The old server's messages are noted, since the new one may yet send some of them. */
    NOTING,
    SUBSCRIBING,
    /** The old server may yet send what the new one passed on before the subscription. */
    OVERLAPPING,
    /** The new server may yet send what the old one has. */
    SWITCHED
  }

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Message(String channel, byte[] bytes) {}

  private final Subscriber from;
  private final Subscriber to;
  private final InvalidationRouter router;
  private final Map<Long, Integer> noted = new HashMap<>();
  private final List<Message> held = new ArrayList<>();
  private Phase phase = Phase.NOTING;
  private long phaseStart = System.nanoTime();

  SourceHandover(Subscriber from, Subscriber to, InvalidationRouter router) {
    this.from = from;
    this.to = to;
    this.router = router;
  }

  synchronized Subscriber source() {
    return phase == Phase.SWITCHED ? to : from;
  }

  /** Whether this is the new source and should subscribe by now. */
  synchronized boolean isReadyFor(Subscriber subscriber) {
    return subscriber == to && phase != Phase.NOTING;
  }

  /** Goes on to the next phase if that is due. Returns false when done, or when it cannot be. */
  synchronized boolean advance(Set<String> channels) {
    boolean due = System.nanoTime() - phaseStart > PHASE_NANOS;
    if (phase == Phase.SWITCHED) {
      return !due && !to.isBroken();
    }
    if (phase == Phase.OVERLAPPING && (due || from.isBroken())) {
      enter(Phase.SWITCHED);
      held.forEach(message -> deliverUnlessNoted(message.channel, message.bytes));
      return true;
    }
    if (phase == Phase.SUBSCRIBING && channels.stream().allMatch(to::hears)) {
      enter(Phase.OVERLAPPING);
      return true;
    }
    if (phase == Phase.NOTING && due) {
      enter(Phase.SUBSCRIBING);
    }
    return !from.isBroken() && !to.isBroken();
  }

  synchronized void message(Subscriber sender, String channel, byte[] message) {
    if (sender == from && phase != Phase.SWITCHED) {
      noted.merge(fingerprint(message), 1, Integer::sum);
      router.message(channel, message);
    } else if (sender == to && phase != Phase.SWITCHED) {
      held.add(new Message(channel, message));
    } else if (sender == to) {
      deliverUnlessNoted(channel, message);
    }
  }

  private void enter(Phase next) {
    phase = next;
    phaseStart = System.nanoTime();
  }

  private void deliverUnlessNoted(String channel, byte[] message) {
    if (noted.merge(fingerprint(message), -1, Integer::sum) < 0) {
      router.message(channel, message);
    }
  }

  private static long fingerprint(byte[] message) {
    CRC32 first = new CRC32();
    CRC32C second = new CRC32C();
    first.update(message);
    second.update(message);
    return first.getValue() << 32 | second.getValue();
  }
}
