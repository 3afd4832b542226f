package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.NearCache.Watch;
import dev.collisioncache.store.redis.ScriptRunner.Answer;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.ValueForms.Touchable;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.Session;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.Script;
import dev.collisioncache.store.redis.layout.StoredEntry;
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
final class RemoteReads<K> {
  /** An entry as a scan or the index found it. */
  record NamedEntry(String name, EntryLocation location, StoredEntry stored, Lifetime lifetime) {}

  /** An entry this close to its deadline might be judged expired before it is returned. */
  private static final long DOUBT_MILLIS = 5;

  private final ScriptRunner<K> scripts;
  private final ValueForms<?> values;
  private final NearCache<K> near;
  private final Hashing<K> hashing;
  private final boolean readsMoveDeadlines;

  RemoteReads(
      RedisOptions<K, ?> options,
      ScriptRunner<K> scripts,
      ValueForms<?> values,
      NearCache<K> near) {
    this.scripts = scripts;
    this.values = values;
    this.near = near;
    hashing = options.nearCache().hashing();
    readsMoveDeadlines = options.readsMoveDeadlines();
  }

  /** What Redis holds for a key, and whether it will report a change. */
  private record Found(
      EntryLocation location, StoredEntry stored, Lifetime lifetime, boolean isTracked) {}

  /**
   * One read under way, which must be {@link #finish finished} or {@link #abandon abandoned}. It
   * starts as a plain MGET, and needs a script only if that leaves a doubt.
   */
  private final class Fetch {
    private final K key;
    private final int hash;
    private final EntryLocation location;
    private final long deadline = scripts.connections.deadline();
    private final Session session;
    private final CompletableFuture<List<byte @Nullable []>> strings;
    private @Nullable Watch<K> watch;

    Fetch(K key, int hash, EntryLocation location) {
      this.key = key;
      this.hash = hash;
      this.location = location;
      // Before the session is chosen, so that the end of that session ends the watch.
      watch = near.watch(location.home());
      try {
        session = scripts.connections.session(deadline);
        strings = session.get(scripts.namesToRead(location));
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
            || scripts.ticker.hasPassed(lifetime.deadline())) {
          return new Entry<>(
              key, hash, withTouch(encoded, found.location(), found.stored()), lifetime);
        }
        Object storedValue =
            withTouch(values.forNearCache(encoded), found.location(), found.stored());
        copy = new Entry<>(scripts.keys.copy(key), hash, storedValue, lifetime);
        return copy;
      } finally {
        end(copy);
      }
    }

    private @Nullable Found await() {
      List<byte @Nullable []> reply;
      try {
        reply = scripts.connections.await(session, strings, deadline);
      } catch (ConnectionManager.Refusal perhapsRedirected) {
        return readByScript();
      }
      byte[] raw = reply.get(0);
      if (raw == null) {
        return location.isHashed() && reply.get(1) != null ? readByScript() : null;
      }
      StoredEntry stored = StoredEntry.parse(scripts.layout.prefix, ByteBuffer.wrap(raw));
      long now = scripts.ticker.now();
      long serverNow = scripts.hasOwnClock ? now : session.serverTime(System.nanoTime());
      Lifetime lifetime = scripts.lifetime(stored, serverNow, now);
      // The session's idea of Redis's clock errs late, so it cannot say that an entry has expired.
      boolean certain =
          (scripts.hasOwnClock || !scripts.ticker.hasPassed(lifetime.deadline() - DOUBT_MILLIS))
              && (!location.isHashed() || Arrays.equals(location.key(), stored.key()));
      return certain ? new Found(location, stored, lifetime, true) : readByScript();
    }

    private @Nullable Found readByScript() {
      long sentAt = scripts.ticker.now();
      Answer answer =
          scripts.follow(
              key, location, scripts.read(location, false), false, at -> scripts.read(at, true));
      if (answer == null || !answer.reply().hasBytes(2)) {
        return null;
      }
      StoredEntry stored =
          StoredEntry.parse(scripts.layout.prefix, ByteBuffer.wrap(answer.reply().bytes(2)));
      Lifetime lifetime = scripts.lifetime(stored, answer.reply().number(1), sentAt);
      return new Found(answer.location(), stored, lifetime, answer.call().isTracked());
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
    return scripts.keys.accepts(key)
        ? new Fetch(key, hash, scripts.keys.locationOf(key)).finish(keep)
        : null;
  }

  /** Fills the gaps in {@code found}, pipelined. */
  void fetchAll(List<K> keys, int[] hashes, List<@Nullable Entry<K>> found) {
    List<Fetch> fetches = new ArrayList<>();
    List<Integer> positions = new ArrayList<>();
    try {
      for (int i = 0; i < hashes.length; i++) {
        K key = keys.get(i);
        if (found.get(i) == null && scripts.keys.accepts(key)) {
          fetches.add(new Fetch(key, hashes[i], scripts.keys.locationOf(key)));
          positions.add(i);
        }
        if (fetches.size() == ScriptCall.BATCH || i == hashes.length - 1) {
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
  List<NamedEntry> byName(List<String> names) {
    long sentAt = scripts.ticker.now();
    List<ScriptCall> calls = names.stream().map(name -> scripts.send(Script.READ, name)).toList();
    List<NamedEntry> found = new ArrayList<>();
    for (int i = 0; i < calls.size(); i++) {
      ScriptReply reply = calls.get(i).await();
      if (reply.hasBytes(2)) {
        String name = names.get(i);
        StoredEntry stored = StoredEntry.parse(name, ByteBuffer.wrap(reply.bytes(2)));
        Lifetime lifetime = scripts.lifetime(stored, reply.number(1), sentAt);
        found.add(new NamedEntry(name, scripts.layout.locationOf(name, stored), stored, lifetime));
      }
    }
    return found;
  }

  /** Reads a page of names at a time. */
  Iterator<Entry<K>> entries(Iterator<List<String>> pages) {
    return new Iterator<>() {
      private Iterator<NamedEntry> page = Collections.emptyIterator();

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

  Entry<K> entryOf(NamedEntry named) {
    K key = scripts.keys.decode(named.location().key());
    Object storedValue =
        withTouch(new Encoded(named.stored().value()), named.location(), named.stored());
    return new Entry<>(key, hashing.hash(key), storedValue, named.lifetime());
  }

  /** Adds what a later read needs to move the entry's deadline. */
  Object withTouch(Object form, EntryLocation location, StoredEntry stored) {
    return readsMoveDeadlines
        ? new Touchable(form, new DeadlineUpdater.Touch(location, stored.stamp()))
        : form;
  }
}
