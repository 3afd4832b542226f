package dev.collisioncache.engine.write;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Exceptions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Takes the {@link Pipeline}'s steps for many keys, with one call of the writer. It holds all keys
 * from before that call until their commits, so that cache and backing store agree after any race.
 */
public final class WriterBatches<K, V> {
  private final Store<K, V> store;
  private final BatchAccess<K, V> batches;
  private final KeyLockTable<K> locks;
  private final BackingWriter<K, V> writer;
  private final Pipeline<K, V> pipeline;
  private final Committer<K, V> committer;

  /** Batches whose keys tie in the store's lock order take turns to lock them. */
  private final KeyLockTable<Boolean> turns = new KeyLockTable<>(new Hashing<>(null, 0));

  public WriterBatches(
      Store<K, V> store,
      BatchAccess<K, V> batches,
      KeyLockTable<K> locks,
      BackingWriter<K, V> writer,
      Pipeline<K, V> pipeline,
      Committer<K, V> committer) {
    this.store = store;
    this.batches = batches;
    this.locks = locks;
    this.writer = writer;
    this.pipeline = pipeline;
    this.committer = committer;
  }

  /** Runs puts, or removals, of distinct keys. Returns what the writer or a listener threw. */
  @Nullable RuntimeException applyAll(List<BlindWrite<K, V>> batch) {
    // An array, since iterating over a list takes calls, and the catch block may meet a full stack.
    @SuppressWarnings("unchecked")
    BlindWrite<K, V>[] all = batch.toArray((BlindWrite<K, V>[]) new BlindWrite<?, ?>[0]);
    RuntimeException failure;
    try {
      Set<BlindWrite<K, V>> done = new HashSet<>();
      failure = lockAll(batch, done);
      List<BlindWrite<K, V>> held = batch.stream().filter(write -> !done.contains(write)).toList();
      failure = Exceptions.merge(failure, held.isEmpty() ? null : writer.writeAll(held));
      for (BlindWrite<K, V> write : held) {
        try {
          if (write.opened == null) {
            pipeline.open(write);
          }
          failure = Exceptions.merge(failure, committer.commit(write, true));
        } catch (RuntimeException e) {
          // The backing store has changed, so the other keys must still follow it.
          failure = Exceptions.merge(failure, e);
        }
        pipeline.unlock(write);
        write.forgetOld();
      }
    } catch (Throwable e) {
      for (BlindWrite<K, V> write : all) {
        try {
          pipeline.unlock(write);
        } catch (Error again) {
          write.lock.abandoned = true;
        }
      }
      throw e;
    }
    pipeline.backPressure(true);
    return failure;
  }

  /** A key that this thread's processor holds is written at once, and added to {@code done}. */
  private @Nullable RuntimeException lockAll(
      List<BlindWrite<K, V>> batch, Set<BlindWrite<K, V>> done) {
    Map<Integer, List<BlindWrite<K, V>>> byOrder = new TreeMap<>();
    for (BlindWrite<K, V> write : batch) {
      int order = batches.lockOrder(write.lock.key, write.lock.hash);
      byOrder.computeIfAbsent(order, unused -> new ArrayList<>()).add(write);
    }
    KeyLock<Boolean> turn = new KeyLock<>(true, 0, Kind.WRITE);
    RuntimeException failure = null;
    try {
      if (byOrder.size() < batch.size()) {
        turns.acquire(turn);
      }
      for (BlindWrite<K, V> write : byOrder.values().stream().flatMap(List::stream).toList()) {
        KeyLock<K> holder = locks.acquire(write.lock);
        if (holder == null) {
          if (store instanceof SharedStore<K, V>) {
            // The lease must cover the writer's call. Other stores read each value at its commit.
            pipeline.open(write);
          }
          write.decide();
          write.lock.revokeOvertaken();
        } else {
          failure = Exceptions.merge(failure, pipeline.applyInside(holder, write));
          done.add(write);
        }
      }
      return failure;
    } finally {
      try {
        turns.release(turn);
      } catch (Error e) {
        turn.abandoned = true;
      }
    }
  }
}
