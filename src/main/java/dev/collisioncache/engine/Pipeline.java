package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.Change.Effect;
import dev.collisioncache.engine.Change.Write;
import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import javax.cache.event.EventType;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * The steps of every mutation, in their order: validate and copy, claim, writer, commit, events,
 * counters. An operation only decides, between {@link #begin} and {@link #finish}.
 */
final class Pipeline<K, V> {
  private final Engine<K, V> engine;
  private final EngineOptions<K, V> options;
  private final Store<K, V> store;
  private final Claims<K> claims;
  private final Expiry<K, V> expiry;
  private final Events<K, V> events;
  private final Counters counters;

  Pipeline(Engine<K, V> engine) {
    this.engine = engine;
    options = engine.options;
    store = engine.store;
    claims = engine.claims;
    expiry = engine.expiry;
    events = engine.events;
    counters = engine.counters;
  }

  /** Validates a key that may be stored, and returns the cache's own copy. */
  K ownKey(K key) {
    checkType("key", options.keyType, key);
    return store.copyKey(key);
  }

  /** Validates a value and returns the cache's own copy. */
  Object encode(K key, V value) {
    checkValue(value);
    if (options.isValForKey != null && !options.isValForKey.test(key, value)) {
      throw new IllegalArgumentException(
          "The cache stores no keys and its test says that this value is not for this key, so it"
              + " could never be found; see setIsValForKey");
    }
    return store.encode(value);
  }

  void checkValue(V value) {
    checkType("value", options.valueType, value);
  }

  int weigh(K key, V value) {
    int weight = options.weigher == null ? 0 : options.weigher.applyAsInt(key, value);
    if (weight < 0) {
      throw new IllegalArgumentException("The weigher gave " + weight + "; it must be 0 or more");
    }
    return weight;
  }

  Write<V> prepare(K key, V value, long timeToLive) {
    return new Write<>(value, encode(key, value), weigh(key, value), timeToLive);
  }

  /** Claims and reads a key. The caller must {@link #end} the change. */
  Change<K, V> begin(K ownKey, int hash, Kind kind) {
    Change<K, V> change = open(claims.acquire(ownKey, hash, kind), Intent.WRITE);
    return change.old == null && change.opened.stored() != null ? withoutExpired(change) : change;
  }

  /**
   * Releases an expired entry at once and reads the key again. Left under the claim, the entry
   * would outlast live ones, or be evicted and so be reported twice.
   */
  private Change<K, V> withoutExpired(Change<K, V> change) {
    try {
      events.log(commit(change));
    } catch (RuntimeException | Error e) {
      end(change);
      throw e;
    }
    engine.batches.release(change.opened);
    return open(change.claim, Intent.WRITE);
  }

  /** Reads a claimed key, and releases the claim if that fails. */
  Change<K, V> open(Claim<K> claim, Intent intent) {
    try {
      return judge(claim, store.open(claim.key, claim.hash, intent));
    } catch (RuntimeException | Error e) {
      claims.release(claim);
      throw e;
    }
  }

  Change<K, V> judge(Claim<K> claim, Entry<K> opened) {
    return new Change<>(claim, opened, expiry.hasExpired(opened.lifetime()));
  }

  /** Runs the writer and commits. */
  void finish(K key, Change<K, V> change) {
    CacheWriter<K, V> writer = options.writer;
    if (writer != null) {
      // A close that came before the claim does not wait for the commit.
      engine.checkOpen();
    }
    try {
      if (writer != null && change.effect == Effect.PUT) {
        writer.write(new Pair<>(key, requireNonNull(change.write).value()));
      } else if (writer != null && change.effect == Effect.REMOVE) {
        writer.delete(key);
      }
    } catch (Exception e) {
      throw Failures.ofWriter(e);
    }
    Failures.rethrow(commit(change));
  }

  /** Applies the effect, then sends events and counts. Returns what a listener threw. */
  @Nullable RuntimeException commit(Change<K, V> change) {
    RuntimeException failure = null;
    if (change.effect == Effect.PUT || change.effect == Effect.LOAD) {
      failure = commitValue(change);
    } else if (change.old == null || change.effect != Effect.READ) {
      failure = commitWithoutValue(change);
    } else {
      noteRead(change.opened);
    }
    if (change.isLookup) {
      counters.count(change.old == null ? Tally.MISSES : Tally.HITS);
    }
    return failure;
  }

  void end(Change<K, V> change) {
    engine.batches.release(change.opened);
    claims.release(change.claim);
  }

  /** Moves the deadline of a live entry that was read. */
  void noteRead(Entry<K> entry) {
    if (expiry.readsMoveDeadline) {
      long deadline = expiry.onRead(entry.lifetime());
      if (deadline != entry.lifetime().deadline()) {
        store.setDeadline(entry, deadline);
      }
    }
  }

  private @Nullable RuntimeException commitValue(Change<K, V> change) {
    Write<V> write = requireNonNull(change.write);
    Entry<K> opened = change.opened;
    Lifetime old = change.old == null ? null : opened.lifetime();
    Lifetime lifetime = expiry.onWrite(opened.key(), write.value(), old, write.timeToLive());
    if (lifetime == null) {
      return commitWithoutValue(change);
    }
    if (write.timeToLive() != Expiry.UNSET) {
      engine.startSweeping();
    }
    Outcome outcome = storeValue(change, write, lifetime);
    if (outcome != Outcome.STORED) {
      return outcome == Outcome.TOO_LARGE && change.old == null ? commitWithoutValue(change) : null;
    }
    change.applied = change.old == null || expiry.countsAsStored(lifetime);
    if (change.old == null && opened.stored() != null) {
      reportExpired(opened);
    }
    EventType type = change.old == null ? EventType.CREATED : EventType.UPDATED;
    RuntimeException failure = events.send(type, opened.key(), change.old, write.stored());
    if (change.effect == Effect.PUT) {
      counters.count(Tally.PUTS);
    }
    return failure;
  }

  /** If the store fails after the writer has run, as on a full disk, the old value is stale. */
  private Outcome storeValue(Change<K, V> change, Write<V> write, Lifetime lifetime) {
    try {
      return store.put(change.opened, write.stored(), write.weight(), lifetime);
    } catch (RuntimeException e) {
      if (options.writer != null && options.storage == Storage.FILE && change.old != null) {
        store.remove(change.opened);
      }
      throw e;
    }
  }

  private @Nullable RuntimeException commitWithoutValue(Change<K, V> change) {
    Entry<K> opened = change.opened;
    boolean removes = change.effect == Effect.REMOVE || change.effect == Effect.UNLOAD;
    if (change.old == null) {
      // Removing what is absent still tells a shared store that loads elsewhere are stale.
      if ((removes || opened.stored() != null) && store.remove(opened) && opened.stored() != null) {
        change.applied = change.claim.kind == Kind.EXPIRE;
        reportExpired(opened);
      }
      return null;
    }
    // Eviction ignores claims, and an entry that it has taken meanwhile must not end twice.
    if (!removes || !store.remove(opened)) {
      return null;
    }
    change.applied = true;
    RuntimeException failure = events.send(EventType.REMOVED, opened.key(), change.old, null);
    if (change.effect == Effect.REMOVE) {
      counters.count(Tally.REMOVALS);
    }
    return failure;
  }

  /** Whoever comes across an expired entry did not cause the event, so is not failed by it. */
  private void reportExpired(Entry<K> entry) {
    events.log(events.send(EventType.EXPIRED, entry.key(), entry.stored(), null));
    engine.owner.evicted(entry.key(), entry.stored(), EvictionCause.EXPIRED);
  }

  private void checkType(String role, Class<?> type, Object object) {
    if (object.getClass() != type && type != Object.class && !type.isInstance(object)) {
      throw new ClassCastException(
          "Cache '%s' takes a %s of %s, not of %s"
              .formatted(options.name, role, type.getName(), object.getClass().getName()));
    }
  }
}
