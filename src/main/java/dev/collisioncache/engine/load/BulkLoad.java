package dev.collisioncache.engine.load;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.util.Exceptions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Loads many keys with one fetch. It never waits while it holds a key: it loads what it can lock at
 * once, and only then waits for the keys that others hold.
 */
final class BulkLoad<K, R, V> {
  private record Held<K>(K key, KeyLock<K> lock) {}

  private record Opened<K>(K key, KeyLock<K> lock, Entry<K> entry) {}

  private final Loads<K, V> loads;
  private final Store<K, V> store;
  private final TwoPhaseLoader<K, R, V> loader;
  private final Kind kind;
  private final BiConsumer<K, V> results;

  /** Locked and not yet opened. */
  private final Queue<Held<K>> locked = new ArrayDeque<>();

  /** Opened and not yet settled. */
  private final Queue<Opened<K>> missing = new ArrayDeque<>();

  private @Nullable RuntimeException failure;

  BulkLoad(Loads<K, V> loads, TwoPhaseLoader<K, R, V> loader, Kind kind, BiConsumer<K, V> results) {
    this.loads = loads;
    this.loader = loader;
    this.kind = kind;
    this.results = results;

    store = loads.store;
  }

  /** The keys must be distinct. */
  void run(List<K> keys) {
    List<K> left = keys;
    while (!left.isEmpty() && failure == null) {
      List<Held<K>> others = new ArrayList<>();
      try {
        loads.validator.checkOpen();
        left.forEach(key -> lock(key, others));
        List<Entry<K>> opened = open();
        sharePresent();
        if (!missing.isEmpty()) {
          settle(fetch());
        }
        loads.batches.awaitPuts(opened);
      } catch (RuntimeException | Error e) {
        abandon(e);
        throw e;
      }
      loads.pipeline.awaitListeners();
      left = await(others);
    }
    Exceptions.rethrow(failure);
  }

  private void lock(K key, List<Held<K>> others) {
    K ownKey = loads.validator.ownKey(key);
    KeyLock<K> lock =
        new KeyLock<>(ownKey, loads.validator.hash(key), kind, Thread.currentThread());
    KeyLock<K> holder = loads.locks.tryAcquire(lock);
    if (holder == null) {
      locked.add(new Held<>(key, lock));
    } else {
      others.add(new Held<>(key, holder));
    }
  }

  private List<Entry<K>> open() {
    List<Entry<K>> opened =
        loads.batches.openAll(
            locked.stream().map(held -> held.lock().key).toList(),
            locked.stream().mapToInt(held -> held.lock().hash).toArray(),
            kind == Kind.RELOAD ? Intent.RELOAD : Intent.LOAD);
    for (Entry<K> entry : opened) {
      Held<K> held = locked.remove();
      missing.add(new Opened<>(held.key(), held.lock(), entry));
    }
    return opened;
  }

  /** Settles the keys that have a value after all, and leaves the others in their order. */
  private void sharePresent() {
    for (int left = missing.size(); left > 0; left--) {
      KeyLock<K> lock = missing.element().lock();
      Object present = loads.usable(lock, missing.element().entry());
      Opened<K> opened = missing.remove();
      if (present == null) {
        missing.add(opened);
      } else {
        loads.batches.release(opened.entry());
        results.accept(
            opened.key(), lock.tryWin() ? loads.share(lock, present) : store.decode(present));
      }
    }
  }

  /** Returns the raw data by the keys that a JDK map matches as this cache does. */
  private Map<?, R> fetch() {
    List<K> keys = new ArrayList<>(missing.size());
    for (Opened<K> opened : missing) {
      keys.add(opened.key());
      opened.lock().inLoader = true;
    }
    try {
      Map<K, R> fetched = loader.fetchAll(keys);
      Map<Object, R> byMapKey = new HashMap<>();
      if (fetched != null) {
        fetched.forEach(
            (key, raw) -> {
              if (key != null) {
                byMapKey.put(loads.validator.mapKey(key), raw);
              }
            });
      }
      return byMapKey;
    } catch (Exception e) {
      missing.forEach(unused -> loads.stats.count(StatsStripe.LOAD_FAILURES));
      throw Exceptions.ofLoader(e);
    } finally {
      missing.forEach(opened -> opened.lock().inLoader = false);
    }
  }

  private void settle(Map<?, R> fetched) {
    while (!missing.isEmpty()) {
      Opened<K> opened = missing.element();
      K key = opened.key();
      R raw = fetched.get(loads.validator.mapKey(key));
      missing.remove();
      try {
        KeyLock<K> lock = opened.lock();
        deliver(
            key,
            lock.tryWin()
                ? loads.settle(lock, opened.entry(), key, raw, loader, Expiry.UNSET)
                : loads.afterLosing(lock, key, raw, loader));
      } catch (RuntimeException e) {
        // One key's decode or listener must not cost the others what was fetched for them.
        failure = Exceptions.merge(failure, e);
      } finally {
        loads.batches.release(opened.entry());
      }
    }
  }

  private void abandon(Throwable cause) {
    locked.forEach(held -> loads.fail(held.lock(), cause));
    for (Opened<K> opened : missing) {
      loads.batches.release(opened.entry());
      loads.fail(opened.lock(), cause);
    }
  }

  /** Returns the keys whose holders did not load them. */
  private List<K> await(List<Held<K>> others) {
    List<K> left = new ArrayList<>();
    for (Held<K> held : others) {
      KeyLock<K> holder = held.lock();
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
