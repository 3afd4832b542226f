package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.lock.DeadlockDetector;
import dev.collisioncache.engine.lock.PrehashedKey;
import dev.collisioncache.engine.write.BackingWriter.PendingWrite;
import dev.collisioncache.engine.write.WriteQueue.Item;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Backoff;
import dev.collisioncache.util.DaemonExecutor;
import dev.collisioncache.util.Lifecycle;
import dev.collisioncache.util.Log;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import javax.cache.Cache;
import javax.cache.integration.CacheWriter;
import javax.cache.integration.CacheWriterException;
import org.jspecify.annotations.Nullable;

/**
 * Queues puts and removals, and passes them to the user's {@link CacheWriter} in batches. One
 * thread writes one batch at a time, which keeps each key's writes in order.
 *
 * <p>No write is dropped while the cache is open. Callers wait while the queue is full, unless the
 * writer is failing too: that wait might never end, so they get an exception instead.
 */
public final class WriteBehind<K, V> extends BackingWriter<K, V>
    implements DeadlockDetector.Blocker {
  /** The settings {@code write-behind}, {@code -batch-size} and {@code -queue-size}. */
  public record Limits(Duration delay, int batchSize, int queueSize) {}

  /** Closing tries at least this many batches after the last one that the writer took. */
  private static final int ATTEMPTS_ON_CLOSE = 10;

  private static final long CLOSE_PATIENCE_NANOS = 10_000_000_000L;
  private static final long CLOSE_PAUSE_NANOS = 50_000_000;
  private static final long MAX_DELAY_NANOS = Long.MAX_VALUE / 4;

  private final Log log;
  private final CacheWriter<K, V> writer;
  private final Lifecycle lifecycle;
  private final Hashing<K> hashing;
  private final Store<K, V> store;
  private final int queueSize;
  private final DaemonExecutor executor;

  /** Its monitor guards it, and every change of the fields below. */
  private final WriteQueue<K> queue;

  private boolean closed;
  private @Nullable Throwable lastFailure;

  /** Set from when the flusher is asked for until it has emptied the queue. */
  private volatile @Nullable CompletableFuture<@Nullable Void> flushed;

  private volatile @Nullable Thread flusher;

  /** Only the flusher uses it. */
  private long lastProgress;

  /** Set while callers must wait. */
  private volatile @Nullable CompletableFuture<@Nullable Void> room;

  public WriteBehind(
      String name,
      ClassLoader classLoader,
      CacheWriter<K, V> writer,
      Limits limits,
      Lifecycle lifecycle,
      Hashing<K> hashing,
      Store<K, V> store) {
    this.writer = writer;
    this.lifecycle = lifecycle;
    this.hashing = hashing;
    this.store = store;
    log = Log.of(name);
    queueSize = limits.queueSize();
    executor = new DaemonExecutor("collision-writer", classLoader, 1);
    long delay = Math.min(TimeUnit.NANOSECONDS.convert(limits.delay()), MAX_DELAY_NANOS);
    queue = new WriteQueue<>(delay, Math.min(limits.batchSize(), queueSize));
  }

  @Override
  void write(Mutation<K, V> mutation) {
    enqueue(List.of(mutation));
  }

  @Override
  @Nullable RuntimeException writeAll(List<BlindWrite<K, V>> batch) {
    enqueue(batch);
    return null;
  }

  @Override
  void awaitRoom() {
    CompletableFuture<@Nullable Void> awaited = room;
    if (awaited != null) {
      DeadlockDetector.awaitPatiently(this, awaited);
    }
  }

  @Override
  public @Nullable PendingWrite pendingWrite(K key) {
    Object mapKey = new PrehashedKey(hashing, key, hashing.hash(key));
    synchronized (queue) {
      return queue.find(mapKey);
    }
  }

  @Override
  public void close() {
    CompletableFuture<@Nullable Void> awaited;
    synchronized (queue) {
      closed = true;
      wakeFlusher();
      awaited = flushed;
    }
    if (awaited == null || DeadlockDetector.awaitPatiently(this, awaited)) {
      executor.close();
    }
  }

  @Override
  public Set<Thread> holders() {
    Thread holder = flusher;
    return holder == null ? Set.of() : Set.of(holder);
  }

  /** There is nothing to take over: the flusher catches every Error, and goes on. */
  @Override
  public void recover() {}

  private void enqueue(List<? extends Mutation<K, V>> mutations) {
    lifecycle.checkOpen();
    synchronized (queue) {
      if (closed) {
        throw lifecycle.closedException();
      }
      if (queue.size() >= queueSize && queue.isFailing()) {
        throw new CacheWriterException(
            log.about("the write-behind queue is full, and the writer is failing"), lastFailure);
      }
      // First, so that nothing is queued if no thread can be started.
      startFlusher();
      long now = System.nanoTime();
      long due = queue.nanosUntilDue(now, room != null);
      for (Mutation<K, V> mutation : mutations) {
        Object stored =
            mutation.effect == Mutation.Effect.PUT
                ? requireNonNull(mutation.prepared).stored()
                : null;
        K key = mutation.lock.key;
        Object mapKey = new PrehashedKey(hashing, key, mutation.lock.hash);
        queue.add(mapKey, key, new PendingWrite(stored), now);
      }
      updateRoom();
      if (queue.nanosUntilDue(now, room != null) < due) {
        wakeFlusher();
      }
    }
  }

  private void startFlusher() {
    if (flushed == null) {
      CompletableFuture<@Nullable Void> done = new CompletableFuture<>();
      executor.execute(this::flushAll);
      flushed = done;
    }
  }

  private void wakeFlusher() {
    LockSupport.unpark(flusher);
  }

  private void updateRoom() {
    CompletableFuture<@Nullable Void> awaited = room;
    boolean mustWait = queue.size() > queueSize && !queue.isFailing();
    if (mustWait && awaited == null) {
      room = new CompletableFuture<>();
    } else if (!mustWait && awaited != null) {
      room = null;
      awaited.complete(null);
    }
  }

  private void flushAll() {
    flusher = Thread.currentThread();
    for (int failedAttempts = 0; ; ) {
      try {
        List<Item<K>> batch = awaitBatch(failedAttempts);
        if (batch == null) {
          return;
        }
        boolean onClose = lifecycle.isClosed();
        if (failedAttempts == 0) {
          lastProgress = System.nanoTime();
        }
        failedAttempts = flush(batch) || !onClose ? 0 : failedAttempts + 1;
        if (failedAttempts > 0 && failedAttempts < ATTEMPTS_ON_CLOSE) {
          Backoff.park(this, failedAttempts * CLOSE_PAUSE_NANOS);
        }
      } catch (Throwable e) {
        // Most likely the heap is full. What was taken is still there for the next attempt.
        LockSupport.parkNanos(this, TimeUnit.SECONDS.toNanos(1));
      }
    }
  }

  /** Returns null, and ends the flusher's work, if nothing is left that can be written. */
  private @Nullable List<Item<K>> awaitBatch(int failedAttempts) {
    while (true) {
      long nanos;
      synchronized (queue) {
        boolean givesUp = closed && shouldGiveUp(failedAttempts);
        if (givesUp && queue.size() > 0) {
          log.warn(
              queue.size() + " writes are lost: the writer kept failing while the cache closed",
              lastFailure);
        }
        if (givesUp || queue.size() == 0) {
          CompletableFuture<@Nullable Void> done = flushed;
          flushed = null;
          if (done != null) {
            done.complete(null);
          }
          return null;
        }
        long now = System.nanoTime();
        boolean hurry = closed || room != null;
        nanos = queue.nanosUntilDue(now, hurry);
        if (closed || nanos <= 0) {
          return queue.take(now, hurry);
        }
      }
      LockSupport.parkNanos(this, nanos);
      Thread.interrupted();
    }
  }

  /**
   * Whether closing should give up. A write that is refused for good may be queued before sound
   * ones, so every write gets its attempts, unless that takes too long.
   */
  private boolean shouldGiveUp(int failedAttempts) {
    return failedAttempts >= ATTEMPTS_ON_CLOSE
        && (failedAttempts - ATTEMPTS_ON_CLOSE >= 2L * queue.size()
            || System.nanoTime() - lastProgress > CLOSE_PATIENCE_NANOS);
  }

  /** Returns whether any of the batch was written. */
  private boolean flush(List<Item<K>> batch) {
    Set<Object> written = new HashSet<>();
    Throwable failure = null;
    for (boolean puts : new boolean[] {true, false}) {
      try {
        send(
            batch.stream().filter(item -> puts == (item.write().stored() != null)).toList(),
            written);
      } catch (Throwable e) {
        failure = e;
      }
    }
    boolean isFirstFailure;
    synchronized (queue) {
      isFirstFailure = failure != null && !queue.isFailing() && batch.get(0).failures() == 0;
      lastFailure = failure == null ? lastFailure : failure;
      queue.finish(written, System.nanoTime());
      updateRoom();
    }
    if (isFirstFailure) {
      log.warn("the writer failed; its writes stay queued and are tried again", failure);
    }
    return !written.isEmpty();
  }

  /** Sends puts, or removals. JSR-107 has a failing writer leave what it did not write. */
  private void send(List<Item<K>> items, Set<Object> written) {
    IdentityHashMap<Object, Object> mapKeys = new IdentityHashMap<>();
    List<Cache.Entry<? extends K, ? extends V>> puts = new ArrayList<>();
    List<K> removals = new ArrayList<>();
    for (Item<K> item : items) {
      K key = store.copyKey(item.key());
      Object stored = item.write().stored();
      mapKeys.put(key, item.mapKey());
      if (stored == null) {
        removals.add(key);
      } else {
        puts.add(new CacheEntry<>(key, store.decode(stored)));
      }
    }
    try {
      if (!puts.isEmpty()) {
        writer.writeAll(puts);
      } else if (!removals.isEmpty()) {
        writer.deleteAll(removals);
      }
      written.addAll(mapKeys.values());
    } catch (Exception e) {
      puts.forEach(entry -> mapKeys.remove(entry.getKey()));
      removals.forEach(mapKeys::remove);
      written.addAll(mapKeys.values());
      throw e;
    }
  }
}
