package dev.collisioncache.engine.load;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLock.Loaded;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.util.Exceptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Loads many keys with one fetch. It loads what it can lock at once, and waits for the keys that
 * others hold only after it has released its own.
 */
final class BulkLoad<K, V> {
  private record HeldElsewhere<K>(K key, KeyLock<K> holder) {}

  private final Loads<K, V> loads;
  private final TwoPhaseLoader<K, ?, V> loader;
  private final Kind kind;
  private final BiConsumer<K, V> results;
  private @Nullable RuntimeException failure;

  BulkLoad(Loads<K, V> loads, TwoPhaseLoader<K, ?, V> loader, Kind kind, BiConsumer<K, V> results) {
    this.loads = loads;
    this.loader = loader;
    this.kind = kind;
    this.results = results;
  }

  /** The keys must be distinct. */
  void run(List<K> keys) {
    List<K> left = keys;
    while (!left.isEmpty() && failure == null) {
      List<HeldElsewhere<K>> others = loadFreeKeys(left);
      loads.pipeline.backPressure();
      left = await(others);
    }
    Exceptions.rethrow(failure);
  }

  private List<HeldElsewhere<K>> loadFreeKeys(List<K> keys) {
    @SuppressWarnings("unchecked") // An array, so that the last resort below makes no call.
    Load<K, V>[] all = (Load<K, V>[]) new Load<?, ?>[keys.size()];
    Arrays.setAll(all, i -> newLoad(keys.get(i)));
    List<Load<K, V>> locked = new ArrayList<>();
    List<HeldElsewhere<K>> others = new ArrayList<>();
    try {
      for (Load<K, V> load : all) {
        KeyLock<K> holder = loads.locks.tryAcquire(load.keyLock);
        if (holder == null) {
          locked.add(load);
        } else {
          others.add(new HeldElsewhere<>(load.key(), holder));
        }
      }
      load(locked);
      return others;
    } catch (Throwable e) {
      for (Load<K, V> load : all) {
        try {
          load.fail(e);
        } catch (Error again) {
          load.keyLock.abandoned = true;
        }
      }
      throw e;
    }
  }

  private Load<K, V> newLoad(K key) {
    int hash = loads.validator.hash(key);
    KeyLock<K> lock = loads.validator.newLock(key, hash, kind);
    return new Load<>(loads, key, lock, loader, Expiry.UNSET, kind == Kind.RELOAD);
  }

  private void load(List<Load<K, V>> locked) {
    List<Entry<K>> opened =
        loads.batches.openAll(
            locked.stream().map(load -> load.keyLock.key).toList(),
            locked.stream().mapToInt(load -> load.keyLock.hash).toArray(),
            kind == Kind.RELOAD ? Intent.RELOAD : Intent.LOAD);
    for (int i = 0; i < opened.size(); i++) {
      locked.get(i).lease = opened.get(i);
    }
    List<Load<K, V>> missing = new ArrayList<>();
    for (Load<K, V> load : locked) {
      V present = load.lookAgain();
      if (present == null) {
        missing.add(load);
      }
      deliver(load.key(), present);
    }
    // The loader may read keys of this batch, which then load singly under their locks.
    Map<Object, Object> fetched =
        loads.fetcher.fetchAll(missing.stream().map(Load::key).toList(), loader);
    for (Load<K, V> load : missing) {
      try {
        deliver(load.key(), load.finish(fetched.get(loads.validator.mapKey(load.key()))));
      } catch (RuntimeException e) {
        // One key's decode or listener must not cost the others what was fetched for them.
        load.fail(e);
        failure = Exceptions.merge(failure, e);
      }
    }
    loads.batches.awaitPuts(opened);
  }

  /** Returns the keys whose holders did not load them. */
  private List<K> await(List<HeldElsewhere<K>> others) {
    List<K> left = new ArrayList<>();
    for (HeldElsewhere<K> held : others) {
      KeyLock<K> holder = held.holder();
      if (holder.isMine() && !holder.released().isDone()) {
        deliver(held.key(), loads.loadUnder(holder, held.key(), loader));
        continue;
      }
      holder.await();
      Loaded loaded = holder.loaded();
      if (loaded == null || kind == Kind.RELOAD) {
        left.add(held.key());
      } else {
        deliver(held.key(), loads.outcomeOf(loaded));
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
