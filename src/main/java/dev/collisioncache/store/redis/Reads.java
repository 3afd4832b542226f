package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.NearCache.Watch;
import dev.collisioncache.store.redis.Remote.Answer;
import dev.collisioncache.store.redis.Values.Encoded;
import dev.collisioncache.store.redis.Values.Touchable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Fetches entries from Redis: by key into the near cache, or by name past it. */
final class Reads<K> {
  /** An entry as a scan or the index found it. */
  record Named(String name, Place place, Stored stored, Lifetime lifetime) {}

  /** An entry this close to its deadline might be judged expired before it is returned. */
  private static final long DOUBT_MILLIS = 5;

  private final Remote<K> remote;
  private final Values<?> values;
  private final NearCache<K> near;
  private final Hashing<K> hashing;
  private final boolean readsMoveDeadlines;

  Reads(RedisOptions<K, ?> options, Remote<K> remote, Values<?> values, NearCache<K> near) {
    this.remote = remote;
    this.values = values;
    this.near = near;
    hashing = options.nearCache().hashing();
    readsMoveDeadlines = options.readsMoveDeadlines();
  }

  /** What Redis holds for a key, and whether it will report a change. */
  private record Found(Place place, Stored stored, Lifetime lifetime, boolean isTracked) {}

  /**
   * One read under way, which must be {@link #finish finished} or {@link #abandon abandoned}. It
   * starts as a plain MGET, and needs a script only if that leaves a doubt.
   */
  private final class Fetch {
    private final K key;
    private final int hash;
    private final Place place;
    private final long deadline = remote.link.deadline();
    private final Session session;
    private final CompletableFuture<List<byte @Nullable []>> strings;
    private @Nullable Watch<K> watch;

    Fetch(K key, int hash, Place place) {
      this.key = key;
      this.hash = hash;
      this.place = place;
      // Before the session is chosen, so that the end of that session ends the watch.
      watch = near.watch(place.home());
      try {
        session = remote.link.session(deadline);
        strings = session.get(remote.namesToRead(place));
      } catch (RuntimeException | Error e) {
        abandon();
        throw e;
      }
    }

    @Nullable Entry<K> finish(boolean keep) {
      Entry<K> copy = null;
      try {
        Found found = await();
        if (found == null) {
          return null;
        }
        Lifetime lifetime = found.lifetime();
        Encoded encoded = new Encoded(found.stored().value());
        // An array equals only itself, so the table could never find its copy.
        boolean findable = !hashing.isNatural() || !key.getClass().isArray();
        if (!keep
            || !findable
            || !found.isTracked()
            || remote.ticker.hasPassed(lifetime.deadline())) {
          return new Entry<>(key, hash, packed(encoded, found.place(), found.stored()), lifetime);
        }
        Object packed = packed(values.forNearCache(encoded), found.place(), found.stored());
        copy = new Entry<>(remote.keys.copy(key), hash, packed, lifetime);
        return copy;
      } finally {
        end(copy);
      }
    }

    private @Nullable Found await() {
      List<byte @Nullable []> reply;
      try {
        reply = remote.link.await(session, strings, deadline);
      } catch (Link.Refusal perhapsRedirected) {
        return readByScript();
      }
      byte[] raw = reply.get(0);
      if (raw == null) {
        return place.isHashed() && reply.get(1) != null ? readByScript() : null;
      }
      Stored stored = Stored.parse(remote.layout.prefix, ByteBuffer.wrap(raw));
      long now = remote.ticker.now();
      long serverNow = remote.hasOwnClock ? now : session.serverTime(System.nanoTime());
      Lifetime lifetime = remote.lifetime(stored, serverNow, now);
      // The session's idea of Redis's clock errs late, so it cannot say that an entry has expired.
      boolean certain =
          (remote.hasOwnClock || !remote.ticker.hasPassed(lifetime.deadline() - DOUBT_MILLIS))
              && (!place.isHashed() || Arrays.equals(place.key(), stored.key()));
      return certain ? new Found(place, stored, lifetime, true) : readByScript();
    }

    private @Nullable Found readByScript() {
      long sentAt = remote.ticker.now();
      Answer answer =
          remote.follow(key, place, remote.read(place, false), false, at -> remote.read(at, true));
      if (answer == null || !answer.reply().hasBytes(2)) {
        return null;
      }
      Stored stored = Stored.parse(remote.layout.prefix, ByteBuffer.wrap(answer.reply().bytes(2)));
      Lifetime lifetime = remote.lifetime(stored, answer.reply().number(1), sentAt);
      return new Found(answer.place(), stored, lifetime, answer.call().isTracked());
    }

    void abandon() {
      end(null);
    }

    private void end(@Nullable Entry<K> copy) {
      Watch<K> ending = watch;
      watch = null;
      if (ending != null) {
        near.unwatch(ending, copy);
      }
    }
  }

  /** Keeps a near copy if {@code keep}. */
  @Nullable Entry<K> fetch(K key, int hash, boolean keep) {
    return remote.keys.accepts(key)
        ? new Fetch(key, hash, remote.keys.placeOf(key)).finish(keep)
        : null;
  }

  /** Fills the gaps in {@code found}, pipelined. */
  void fetchAll(List<K> keys, int[] hashes, List<@Nullable Entry<K>> found) {
    List<Fetch> fetches = new ArrayList<>();
    List<Integer> positions = new ArrayList<>();
    try {
      for (int i = 0; i < hashes.length; i++) {
        K key = keys.get(i);
        if (found.get(i) == null && remote.keys.accepts(key)) {
          fetches.add(new Fetch(key, hashes[i], remote.keys.placeOf(key)));
          positions.add(i);
        }
        if (fetches.size() == Call.BATCH || i == hashes.length - 1) {
          for (int j = 0; j < fetches.size(); j++) {
            found.set(positions.get(j), fetches.get(j).finish(true));
          }
          fetches.clear();
          positions.clear();
        }
      }
    } finally {
      fetches.forEach(Fetch::abandon);
    }
  }

  /** Returns those of the named entries that exist, pipelined. */
  List<Named> byName(List<String> names) {
    long sentAt = remote.ticker.now();
    List<Call> calls = names.stream().map(name -> remote.send(Script.READ, name)).toList();
    List<Named> found = new ArrayList<>();
    for (int i = 0; i < calls.size(); i++) {
      Reply reply = calls.get(i).await();
      if (reply.hasBytes(2)) {
        String name = names.get(i);
        Stored stored = Stored.parse(name, ByteBuffer.wrap(reply.bytes(2)));
        Lifetime lifetime = remote.lifetime(stored, reply.number(1), sentAt);
        found.add(new Named(name, remote.layout.placeOf(name, stored), stored, lifetime));
      }
    }
    return found;
  }

  /** Reads a page of names at a time. */
  Iterator<Entry<K>> entries(Iterator<List<String>> pages) {
    return new Iterator<>() {
      private Iterator<Named> page = Collections.emptyIterator();

      @Override
      public boolean hasNext() {
        while (!page.hasNext() && pages.hasNext()) {
          page = byName(pages.next()).iterator();
        }
        return page.hasNext();
      }

      @Override
      public Entry<K> next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        return entryOf(page.next());
      }
    };
  }

  Entry<K> entryOf(Named named) {
    K key = remote.keys.decode(named.place().key());
    Object packed = packed(new Encoded(named.stored().value()), named.place(), named.stored());
    return new Entry<>(key, hashing.hash(key), packed, named.lifetime());
  }

  /** Adds what a later read needs to move the entry's deadline. */
  Object packed(Object form, Place place, Stored stored) {
    return readsMoveDeadlines
        ? new Touchable(form, new Touches.Touch(place, stored.stamp()))
        : form;
  }
}
