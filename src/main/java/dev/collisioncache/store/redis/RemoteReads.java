package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.CollisionResolver.Answer;
import dev.collisioncache.store.redis.NearCache.Watch;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.ValueForms.Touchable;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.store.redis.script.Script;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Fetches entries from Redis by key, into the near cache.
 *
 * <p>An untracked read uses another connection than the invalidations, so it can show a change
 * before the near cache has heard of it. It therefore invalidates the key itself. Otherwise an
 * earlier read could still leave its copy, and the next hit would go back in time.
 */
final class RemoteReads<K> {
  /** An entry this close to its deadline might be judged expired before it is returned. */
  private static final long DOUBT_MILLIS = 5;

  /** What Redis holds for a key, and whether it will report a change. */
  private record Found(
      EntryLocation location, StoredEntry stored, Lifetime lifetime, boolean isTracked) {}

  private final ScriptRunner<K> scripts;
  private final CollisionResolver<K> collisions;
  private final StoredExpiry<K, ?> storedExpiry;
  private final ValueForms<?> values;
  private final NearCache<K> near;
  private final Hashing<K> hashing;
  private final boolean readsMoveDeadlines;
  private final Log log;
  private final AtomicBoolean warnedOfTracking = new AtomicBoolean();

  RemoteReads(
      RedisOptions<K, ?> options,
      ScriptRunner<K> scripts,
      CollisionResolver<K> collisions,
      StoredExpiry<K, ?> storedExpiry,
      ValueForms<?> values,
      NearCache<K> near) {
    this.scripts = scripts;
    this.collisions = collisions;
    this.storedExpiry = storedExpiry;
    this.values = values;
    this.near = near;
    hashing = options.nearCache().hashing();
    readsMoveDeadlines = options.readsMoveDeadlines();
    log = Log.of(options.name());
  }

  /**
   * One read under way, which must be {@link #finish finished} or {@link #abandon abandoned}. It
   * starts as a plain MGET, and needs a script only if that leaves a doubt.
   */
  private final class Fetch {
    private final K key;
    private final int hash;
    private final EntryLocation location;
    private final Call<List<byte @Nullable []>> strings;

    /** Null unless a copy is to be kept. */
    private @Nullable Watch<K> watch;

    Fetch(K key, int hash, boolean keep) {
      this.key = key;
      this.hash = hash;
      location = scripts.keys.locationOf(key);
      // An array equals only itself, so the table could never find its copy.
      boolean findable = !hashing.isNatural() || !key.getClass().isArray();
      // The watch starts before the call picks a session, so that losing that session ends it.
      watch = keep && findable && near.table.capacity() > 0 ? near.watch(location.home()) : null;
      try {
        strings = scripts.connections.get(kind(), scripts.entryNames(location));
      } catch (RuntimeException | Error e) {
        abandon();
        throw e;
      }
    }

    @Nullable Entry<K> finish() {
      Entry<K> copy = null;
      try {
        Found found = conform(key, await(), NONE);
        if (watch == null && near.table.capacity() > 0) {
          near.invalidate(location.home());
        }
        if (found == null) {
          return null;
        }
        copy = watch == null ? null : copyOf(found);
        return copy != null ? copy : entry(key, hash, found.location, found.stored, found.lifetime);
      } finally {
        end(copy);
      }
    }

    void abandon() {
      end(null);
    }

    private @Nullable Found await() {
      List<byte @Nullable []> reply = strings.await();
      if (watch != null && !strings.isTracked()) {
        warnOfTracking();
      }
      byte[] raw = reply.get(0);
      StoredEntry stored = raw == null ? null : scripts.parse(raw);
      if (stored == null) {
        return location.isHashed() && reply.get(1) != null ? readAgain() : null;
      }
      long now = scripts.ticker.now();
      long serverNow = scripts.hasOwnClock ? now : strings.serverTime();
      Lifetime lifetime = scripts.lifetime(stored, serverNow, now);
      // This node's idea of Redis's clock errs late, so it cannot say that an entry has expired.
      boolean certain =
          (scripts.hasOwnClock || !scripts.ticker.hasPassed(lifetime.deadline() - DOUBT_MILLIS))
              && (!location.isHashed() || Arrays.equals(location.key(), stored.key()));
      return certain ? new Found(location, stored, lifetime, strings.isTracked()) : readAgain();
    }

    private @Nullable Found readAgain() {
      return readByScript(key, location, kind(), NONE);
    }

    private Kind kind() {
      return watch == null ? Kind.REPEATABLE : Kind.TRACKED;
    }

    /** Returns null if no copy may be kept. */
    private @Nullable Entry<K> copyOf(Found found) {
      Object form =
          found.isTracked && !scripts.ticker.hasPassed(found.lifetime.deadline())
              ? values.forNearCache(new Encoded(found.stored.value()))
              : null;
      return form == null
          ? null
          : new Entry<>(
              scripts.keys.copy(key),
              hash,
              withTouch(form, found.location, found.stored),
              found.lifetime);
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
    return scripts.keys.accepts(key) ? new Fetch(key, hash, keep).finish() : null;
  }

  /** Fills the gaps in {@code found}, pipelined. */
  void fetchAll(List<K> keys, int[] hashes, List<@Nullable Entry<K>> found) {
    List<Fetch> fetches = new ArrayList<>();
    List<Integer> positions = new ArrayList<>();
    try {
      for (int i = 0; i < hashes.length; i++) {
        K key = keys.get(i);
        if (found.get(i) == null && scripts.keys.accepts(key)) {
          fetches.add(new Fetch(key, hashes[i], true));
          positions.add(i);
        }
        if (fetches.size() == Call.BATCH || i == hashes.length - 1) {
          for (int j = 0; j < fetches.size(); j++) {
            found.set(positions.get(j), fetches.get(j).finish());
          }
          fetches.clear();
          positions.clear();
        }
      }
    } finally {
      fetches.forEach(Fetch::abandon);
    }
  }

  /** Returns an entry without downloading its value. */
  @Nullable Entry<K> fetchKey(K key, int hash) {
    if (!scripts.keys.accepts(key)) {
      return null;
    }
    EntryLocation location = scripts.keys.locationOf(key);
    Found found = readByScript(key, location, Kind.REPEATABLE, ReadReply.WITHOUT_VALUE);
    found = conform(key, found, ReadReply.WITHOUT_VALUE);
    // That the key is present contradicts no copy.
    if (found == null || scripts.ticker.hasPassed(found.lifetime.deadline())) {
      near.invalidate(location.home());
    }
    return found == null ? null : new Entry<>(key, hash, null, found.lifetime);
  }

  /** Returns what Redis holds in the form that the engine takes. */
  Entry<K> entry(K key, int hash, EntryLocation location, StoredEntry stored, Lifetime lifetime) {
    return new Entry<>(
        key, hash, withTouch(new Encoded(stored.value()), location, stored), lifetime);
  }

  /** Reads the named entries. Without values, their stored forms must not be decoded. */
  Iterator<Entry<K>> entries(Iterator<List<String>> names, boolean withValues) {
    return new EntryIterator<>(scripts, this, hashing, names, withValues);
  }

  /** Says once that the capacity has no effect. */
  void warnOfTracking() {
    if (!warnedOfTracking.getAndSet(true)) {
      log.warn(
          scripts.connections.address
              + " refuses CLIENT TRACKING, so there is no near cache and every read goes to Redis."
              + " Allow that command, or set capacity=0");
    }
  }

  /** Gives an entry from under other expiry settings this cache's times, and reads it again. */
  private @Nullable Found conform(K key, @Nullable Found found, byte[] longestValue) {
    if (found == null || !storedExpiry.conform(found.location, found.stored, found.lifetime)) {
      return found;
    }
    Found again = readByScript(key, found.location, Kind.REPEATABLE, longestValue);
    near.invalidate(found.location.home());
    return again;
  }

  private @Nullable Found readByScript(K key, EntryLocation first, Kind kind, byte[] longestValue) {
    long sentAt = scripts.ticker.now();
    Call<ScriptReply> call = read(first, false, kind, longestValue);
    Answer answer =
        collisions.follow(key, first, call, false, at -> read(at, true, kind, longestValue));
    ReadReply read = answer == null ? null : ReadReply.parse(scripts, answer.reply(), sentAt);
    if (answer == null || read == null) {
      return null;
    }
    return new Found(answer.location(), read.stored(), read.lifetime(), answer.call().isTracked());
  }

  /** If a location that is {@code known} to be the key's is empty, the key is absent. */
  private Call<ScriptReply> read(
      EntryLocation location, boolean known, Kind kind, byte[] longestValue) {
    long now = scripts.ticker.now();
    return scripts.runOnEntry(
        Script.READ, kind, location, now, ScriptRunner.flag(known), longestValue);
  }

  /** Adds what a later read needs to move the entry's deadline. */
  private Object withTouch(Object form, EntryLocation location, StoredEntry stored) {
    return readsMoveDeadlines
        ? new Touchable(form, new DeadlineUpdater.Touch(location, stored.stamp()))
        : form;
  }
}
