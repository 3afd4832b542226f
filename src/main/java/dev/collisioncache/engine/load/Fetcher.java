package dev.collisioncache.engine.load;

import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.engine.write.BackingWriter;
import dev.collisioncache.engine.write.BackingWriter.PendingWrite;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.util.Exceptions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Calls the user's loaders: it times them, and counts and wraps their failures. A key whose write
 * has not reached the backing store yet is answered from that write.
 */
public final class Fetcher<K, V> {
  private final Hashing<K> hashing;
  private final ValueDecoder<V> decoder;
  private final @Nullable BackingWriter<K, V> writer;
  private final StatsCounter stats;

  public Fetcher(
      Hashing<K> hashing,
      ValueDecoder<V> decoder,
      @Nullable BackingWriter<K, V> writer,
      StatsCounter stats) {
    this.hashing = hashing;
    this.decoder = decoder;
    this.writer = writer;
    this.stats = stats;
  }

  /** Returns the raw data for {@link #decode}. */
  @Nullable Object fetch(K key, TwoPhaseLoader<K, ?, V> loader) {
    PendingWrite pending = pendingWrite(key);
    if (pending != null) {
      return pending;
    }
    long start = stats.startLoad();
    try {
      return loader.fetch(key);
    } catch (Exception e) {
      stats.count(StatsStripe.LOAD_FAILURES);
      throw Exceptions.ofLoader(e);
    } finally {
      stats.stopLoad(start, 1);
    }
  }

  /** Returns a future of the raw data. It is counted and timed before it completes. */
  CompletableFuture<@Nullable Object> fetchLater(K key, FutureLoader<K, V> loader) {
    PendingWrite pending = pendingWrite(key);
    if (pending != null) {
      return CompletableFuture.completedFuture(pending);
    }
    CompletableFuture<@Nullable Object> fetched = new CompletableFuture<>();
    long start = stats.startLoad();
    AsyncLoad.whenDone(
        loader.start(key),
        (value, failure) -> {
          stats.stopLoad(start, 1);
          if (failure == null) {
            fetched.complete(value);
          } else {
            stats.count(StatsStripe.LOAD_FAILURES);
            fetched.completeExceptionally(failure);
          }
        });
    return fetched;
  }

  /** Returns the raw data by {@link Hashing#mapKey}. */
  Map<Object, Object> fetchAll(List<K> keys, TwoPhaseLoader<K, ?, V> loader) {
    Map<Object, Object> byMapKey = new HashMap<>();
    List<K> wanted = new ArrayList<>();
    for (K key : keys) {
      PendingWrite pending = pendingWrite(key);
      if (pending == null) {
        wanted.add(key);
      } else {
        byMapKey.put(hashing.mapKey(key), pending);
      }
    }
    int count = wanted.size();
    long start = stats.startLoad();
    try {
      Map<K, ?> fetched = wanted.isEmpty() ? null : loader.fetchAll(wanted);
      if (fetched != null) {
        fetched.forEach(
            (key, raw) -> {
              if (key != null && raw != null) {
                byMapKey.putIfAbsent(hashing.mapKey(key), raw);
              }
            });
      }
      return byMapKey;
    } catch (Exception e) {
      stats.add(StatsStripe.LOAD_FAILURES, count);
      throw Exceptions.ofLoader(e);
    } finally {
      stats.stopLoad(start, count);
    }
  }

  @SuppressWarnings("unchecked") // The raw data is what this loader fetched.
  @Nullable V decode(K key, @Nullable Object raw, TwoPhaseLoader<K, ?, V> loader) {
    if (raw instanceof PendingWrite pending) {
      return decoder.decode(pending.stored());
    }
    long start = stats.startLoad();
    try {
      return raw == null ? null : ((TwoPhaseLoader<K, Object, V>) loader).decode(key, raw);
    } catch (Exception e) {
      stats.count(StatsStripe.LOAD_FAILURES);
      throw Exceptions.ofLoader(e);
    } finally {
      stats.stopLoad(start, 0);
    }
  }

  private @Nullable PendingWrite pendingWrite(K key) {
    return writer == null ? null : writer.pendingWrite(key);
  }
}
