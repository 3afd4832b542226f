package dev.collisioncache.engine;

import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Loads many keys with one fetch. It never waits while it holds a key: it loads what it can claim
 * at once, and only then waits for the keys that others hold.
 */
final class BulkLoad<K, R, V> {
  private record Held<K>(K key, Claim<K> claim) {}

  private record Opened<K>(K key, Claim<K> claim, Entry<K> entry) {}

  private final Engine<K, V> engine;
  private final Loads<K, V> loads;
  private final Store<K, V> store;
  private final TwoPhaseLoader<K, R, V> loader;
  private final Kind kind;
  private final BiConsumer<K, V> results;

  /** Claimed and not yet opened. */
  private final Queue<Held<K>> claimed = new ArrayDeque<>();

  /** Opened and not yet settled. */
  private final Queue<Opened<K>> missing = new ArrayDeque<>();

  private @Nullable RuntimeException failure;

  /** The kind is LOAD, or RELOAD to replace what is there. */
  BulkLoad(
      Engine<K, V> engine, TwoPhaseLoader<K, R, V> loader, Kind kind, BiConsumer<K, V> results) {
    this.engine = engine;
    this.loader = loader;
    this.kind = kind;
    this.results = results;
    loads = engine.loads;
    store = engine.store;
  }

  /** The keys must be distinct. */
  void run(List<K> keys) {
    List<K> left = keys;
    while (!left.isEmpty() && failure == null) {
      List<Held<K>> others = new ArrayList<>();
      try {
        engine.checkOpen();
        left.forEach(key -> claim(key, others));
        List<Entry<K>> opened = open();
        sharePresent();
        if (!missing.isEmpty()) {
          settle(fetch());
        }
        engine.batches.awaitPuts(opened);
      } catch (RuntimeException | Error e) {
        abandon(e);
        throw e;
      }
      engine.events.awaitRoom();
      left = await(others);
    }
    Failures.rethrow(failure);
  }

  private void claim(K key, List<Held<K>> others) {
    K ownKey = engine.pipeline.ownKey(key);
    Claim<K> claim = new Claim<>(ownKey, engine.hashing.hash(key), kind, Thread.currentThread());
    Claim<K> holder = engine.claims.tryAcquire(claim);
    if (holder == null) {
      claimed.add(new Held<>(key, claim));
    } else {
      others.add(new Held<>(key, holder));
    }
  }

  private List<Entry<K>> open() {
    List<Entry<K>> opened =
        engine.batches.openAll(
            claimed.stream().map(held -> held.claim().key).toList(),
            claimed.stream().mapToInt(held -> held.claim().hash).toArray(),
            kind == Kind.RELOAD ? Intent.RELOAD : Intent.LOAD);
    for (Entry<K> entry : opened) {
      Held<K> held = claimed.remove();
      missing.add(new Opened<>(held.key(), held.claim(), entry));
    }
    return opened;
  }

  /** Settles the keys that have a value after all, and leaves the others in their order. */
  private void sharePresent() {
    for (int left = missing.size(); left > 0; left--) {
      Claim<K> claim = missing.element().claim();
      Object present = loads.usable(claim, missing.element().entry());
      Opened<K> opened = missing.remove();
      if (present == null) {
        missing.add(opened);
      } else {
        engine.batches.release(opened.entry());
        results.accept(
            opened.key(), claim.tryWin() ? loads.share(claim, present) : store.decode(present));
      }
    }
  }

  /** Returns the raw data by the keys that a JDK map matches as this cache does. */
  private Map<?, R> fetch() {
    List<K> keys = new ArrayList<>(missing.size());
    for (Opened<K> opened : missing) {
      keys.add(opened.key());
      opened.claim().inLoader = true;
    }
    try {
      Map<K, R> fetched = loader.fetchAll(keys);
      Map<Object, R> byMapKey = new HashMap<>();
      if (fetched != null) {
        fetched.forEach(
            (key, raw) -> {
              if (key != null) {
                byMapKey.put(engine.hashing.mapKey(key), raw);
              }
            });
      }
      return byMapKey;
    } catch (Exception e) {
      missing.forEach(unused -> engine.counters.count(Tally.LOAD_FAILURES));
      throw Failures.ofLoader(e);
    } finally {
      missing.forEach(opened -> opened.claim().inLoader = false);
    }
  }

  private void settle(Map<?, R> fetched) {
    while (!missing.isEmpty()) {
      Opened<K> opened = missing.element();
      K key = opened.key();
      R raw = fetched.get(engine.hashing.mapKey(key));
      missing.remove();
      try {
        Claim<K> claim = opened.claim();
        deliver(
            key,
            claim.tryWin()
                ? loads.settle(claim, opened.entry(), key, raw, loader, Expiry.UNSET)
                : loads.afterLosing(claim, key, raw, loader));
      } catch (RuntimeException e) {
        // One key's decode or listener must not cost the others what was fetched for them.
        failure = Failures.merge(failure, e);
      } finally {
        engine.batches.release(opened.entry());
      }
    }
  }

  private void abandon(Throwable cause) {
    claimed.forEach(held -> loads.fail(held.claim(), cause));
    for (Opened<K> opened : missing) {
      engine.batches.release(opened.entry());
      loads.fail(opened.claim(), cause);
    }
  }

  /** Returns the keys whose holders did not load them. */
  private List<K> await(List<Held<K>> others) {
    List<K> left = new ArrayList<>();
    for (Held<K> held : others) {
      Claim<K> holder = held.claim();
      if (holder.isMine() || holder.isRacedByMe()) {
        deliver(held.key(), loads.loadUnder(holder, held.key(), loader));
        continue;
      }
      holder.await();
      if (holder.loaded == null || kind == Kind.RELOAD) {
        left.add(held.key());
      } else {
        deliver(held.key(), loads.outcomeOf(holder.loaded));
      }
    }
    return left;
  }

  private void deliver(K key, @Nullable V value) {
    if (value != null) {
      results.accept(key, value);
    }
  }
}
