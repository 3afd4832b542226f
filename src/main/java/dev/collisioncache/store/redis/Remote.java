package dev.collisioncache.store.redis;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.redis.Reply.Status;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Runs scripts on one cache's places, and finds the place of a key whose hash is shared. */
final class Remote<K> {
  static final byte[] NONE = {};
  static final int TOKEN_BYTES = 16;

  /** Bounds the request that a damaged width could cause. */
  private static final int MAX_WIDTH = 100_000;

  private static final SecureRandom RANDOM = new SecureRandom();

  /** The reply from a key's own place. */
  record Answer(Place place, Call call, Reply reply) {}

  final Link link;
  final Layout layout;
  final Keys<K> keys;
  final Ticker ticker;
  final byte[] channel;

  /** Whether deadlines follow an injected clock and not Redis's. */
  final boolean hasOwnClock;

  private final long node = RANDOM.nextLong();
  private final AtomicLong sequence = new AtomicLong(RANDOM.nextLong());

  Remote(Link link, Layout layout, Keys<K> keys, Ticker ticker) {
    this.link = link;
    this.layout = layout;
    this.keys = keys;
    this.ticker = ticker;
    channel = Layout.bytes(layout.channel(link.address.database()));
    hasOwnClock = ticker != Ticker.MONOTONIC && ticker != Ticker.WALL;
  }

  static byte[] flag(boolean set) {
    return set ? new byte[] {'1'} : NONE;
  }

  long newStamp() {
    return sequence.incrementAndGet();
  }

  byte[] newToken() {
    return ByteBuffer.allocate(TOKEN_BYTES).putLong(node).putLong(newStamp()).array();
  }

  byte[] leaseMillis() {
    return Layout.bytes(link.leaseNanos / 1_000_000);
  }

  /** Reads an entry, and has Redis track it. If a located place is empty, so is the key. */
  Call read(Place place, boolean located) {
    byte[][] arguments = arguments(place, ticker.now(), flag(located));
    return Call.send(link, Script.READ, namesToRead(place), arguments, true);
  }

  /** Returns the entry's name, and for a hashed key its width's. */
  byte[][] namesToRead(Place place) {
    byte[] entry = Layout.bytes(layout.entry(place));
    return place.isHashed()
        ? new byte[][] {entry, Layout.bytes(layout.width(place))}
        : new byte[][] {entry};
  }

  /** Runs a script that has one key and no place. */
  Call send(Script script, String name, byte[]... more) {
    return Call.send(
        link, script, new byte[][] {Layout.bytes(name)}, common(ticker.now(), 0, more), false);
  }

  /** {@code now} is the moment from which the arguments' times are measured. */
  Call send(Script script, Place place, long now, byte[]... more) {
    return Call.send(link, script, names(place), arguments(place, now, more), false);
  }

  /** Enters an entry in the index of deadlines, unless the time left is negative. Never waits. */
  void index(Place place, long millisLeft) {
    Session session = millisLeft < 0 ? null : link.current();
    if (session != null) {
      byte[][] names = {Layout.bytes(layout.deadlines())};
      byte[][] entry = {Layout.bytes(layout.entry(place)), Layout.bytes(millisLeft)};
      byte[][] arguments = common(ticker.now(), 0, entry);
      Call unused = new Call(link, session, link.deadline(), Script.INDEX, names, arguments, false);
    }
  }

  /** Sends only if there is a connection now, so it never waits. */
  @Nullable Call trySend(Script script, Place place, long now, byte[]... more) {
    Session session = link.current();
    return session == null
        ? null
        : new Call(
            link,
            session,
            link.deadline(),
            script,
            names(place),
            arguments(place, now, more),
            false);
  }

  /**
   * Converts an entry's times to this node's clock. The request left before Redis read its clock,
   * and both clocks round down, so the result is never late.
   */
  Lifetime lifetime(Stored stored, long scriptTime, long sentAt) {
    return hasOwnClock
        ? stored.lifetime(scriptTime, scriptTime)
        : stored.lifetime(scriptTime + 1, sentAt);
  }

  /**
   * Waits for a call, and repeats it at another place if the first was not the key's.
   *
   * @param reserve whether a key without a place gets one
   * @return null if the key has no place
   */
  @Nullable Answer follow(
      K key, Place first, Call sent, boolean reserve, Function<Place, Call> repeat) {
    Place place = first;
    Call call = sent;
    long deadline = link.deadline();
    while (true) {
      Reply reply = call.await();
      if (reply.status() == Status.LATE) {
        throw tooLate();
      }
      if (reply.status() != Status.ELSEWHERE) {
        return new Answer(place, call, reply);
      }
      place = locate(key, first, reply.number(1), reserve, deadline);
      if (place == null) {
        return null;
      }
      call = repeat.apply(place);
    }
  }

  RuntimeException tooLate() {
    return link.failure("got a write after redis-timeout, and did not apply it");
  }

  /** Compares the key with each that shares its hash. A reservation fails if one has come since. */
  private @Nullable Place locate(
      K key, Place first, long firstWidth, boolean reserve, long deadline) {
    long width = firstWidth;
    byte[] digest = NONE;
    while (System.nanoTime() - deadline < 0) {
      Reply reply = survey(first, width, digest);
      if (reply.status() == Status.OK) {
        return first.at(Math.toIntExact(reply.number(1)), first.key());
      }
      if (reply.status() == Status.ELSEWHERE) {
        width = reply.number(1);
        continue;
      }
      int slot = slotOf(key, first.key(), reply);
      if (slot >= 0) {
        return first.at(slot, reply.bytes(slot + 2));
      }
      if (!reserve) {
        return null;
      }
      digest = reply.bytes(1);
    }
    throw link.failure("gave no place to a key within redis-timeout: too many share its hash code");
  }

  /** Equal bytes are tried first, since decoding costs far more. */
  private int slotOf(K key, byte[] bytes, Reply survey) {
    for (int i = 2; i < survey.size(); i++) {
      if (survey.hasBytes(i) && Arrays.equals(bytes, survey.bytes(i))) {
        return i - 2;
      }
    }
    for (int i = 2; i < survey.size(); i++) {
      if (survey.hasBytes(i) && keys.matches(key, survey.bytes(i))) {
        return i - 2;
      }
    }
    return -1;
  }

  private Reply survey(Place first, long width, byte[] digest) {
    if (width < 1 || width > MAX_WIDTH) {
      throw new CacheException(
          "Under %s, %d keys are said to share one hash code".formatted(layout.prefix, width));
    }
    byte[][] names = new byte[2 * (int) width + 3][];
    for (int slot = 0; slot <= width; slot++) {
      names[2 * slot] = Layout.bytes(layout.entry(first.at(slot, NONE)));
      names[2 * slot + 1] = Layout.bytes(layout.guard(first.at(slot, NONE)));
    }
    names[names.length - 1] = Layout.bytes(layout.width(first));
    byte[][] arguments = arguments(first, ticker.now(), digest, leaseMillis());
    return Call.send(link, Script.SURVEY, names, arguments, false).await();
  }

  private byte[][] names(Place place) {
    byte[] entry = Layout.bytes(layout.entry(place));
    byte[] guard = Layout.bytes(layout.guard(place));
    return place.isHashed()
        ? new byte[][] {entry, guard, Layout.bytes(layout.width(place))}
        : new byte[][] {entry, guard};
  }

  private byte[][] arguments(Place place, long now, byte[]... more) {
    byte[][] arguments = common(now, 2, more);
    arguments[2] = place.isHashed() ? Layout.bytes(place.slot()) : NONE;
    arguments[3] = place.isHashed() ? place.key() : NONE;
    return arguments;
  }

  private byte[][] common(long now, int gap, byte[][] more) {
    byte[][] arguments = new byte[2 + gap + more.length][];
    arguments[1] = hasOwnClock ? Layout.bytes(now) : NONE;
    System.arraycopy(more, 0, arguments, 2 + gap, more.length);
    return arguments;
  }
}
