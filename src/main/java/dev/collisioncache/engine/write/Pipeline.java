package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Runs every change in one order: lock, read, decide, writer, store, events, counts, unlock, and
 * then back-pressure. An operation is a {@link Mutation}, handed to {@link #apply}. {@link
 * PlainWrites} skips it where it can, and {@link WriterBatches} takes its steps for many keys.
 */
public final class Pipeline<K, V> {
  private final Store<K, V> store;
  private final BatchAccess<K, V> batches;
  private final KeyLockTable<K> locks;
  private final Expiry<K, V> expiry;
  private final ValueDecoder<V> decoder;
  private final @Nullable BackingWriter<K, V> writer;
  private final Committer<K, V> committer;
  private final EventDispatcher<K, V> events;

  public Pipeline(
      Store<K, V> store,
      BatchAccess<K, V> batches,
      KeyLockTable<K> locks,
      Expiry<K, V> expiry,
      ValueDecoder<V> decoder,
      @Nullable BackingWriter<K, V> writer,
      Committer<K, V> committer,
      EventDispatcher<K, V> events) {
    this.store = store;
    this.batches = batches;
    this.locks = locks;
    this.expiry = expiry;
    this.decoder = decoder;
    this.writer = writer;
    this.committer = committer;
    this.events = events;
  }

  /**
   * Runs a mutation, and returns what a listener threw. A load has locked and opened its key
   * already; it releases both itself, and then calls {@link #backPressure}.
   */
  public @Nullable RuntimeException apply(Mutation<K, V> mutation) {
    if (mutation.lock.kind.loads()) {
      judge(mutation, requireNonNull(mutation.opened));
      mutation.decide();
      return committer.commit(mutation, false);
    }
    KeyLock<K> lock = mutation.lock;
    RuntimeException failure;
    try {
      boolean waits = lock.kind != Kind.EXPIRE;
      KeyLock<K> holder = waits ? locks.acquire(lock) : locks.tryAcquire(lock);
      if (holder == null) {
        open(mutation);
        failure = decideAndCommit(mutation, lock);
      } else if (waits) {
        failure = applyInside(holder, mutation);
      } else {
        return null;
      }
    } finally {
      try {
        unlock(mutation);
      } catch (Error e) {
        lock.abandoned = true;
      }
    }
    backPressure(mutation.reachesWriter());
    return failure;
  }

  /** Slows this thread down to the listeners' queues. It should hold no key. */
  public void backPressure() {
    events.awaitRoom();
  }

  /** Only puts and removals also wait for the writer's queue, since nothing else adds to it. */
  void backPressure(boolean reachedWriter) {
    backPressure();
    if (writer != null && reachedWriter) {
      writer.awaitRoom();
    }
  }

  private @Nullable RuntimeException decideAndCommit(Mutation<K, V> mutation, KeyLock<K> held) {
    if (mutation.needsServer()) {
      batches.requireServer(requireNonNull(mutation.opened));
    }
    mutation.isHit = mutation.old != null;
    mutation.decide();
    if (mutation.changesKey()) {
      held.revokeOvertaken();
    }
    boolean writes = mutation.reachesWriter();
    if (writer != null && writes) {
      writer.write(mutation);
    }
    return committer.commit(mutation, writer != null && writes);
  }

  /**
   * Runs a write from inside a processor of the same key, under that processor's lock. Spring does
   * this for a {@code @CacheEvict} inside a {@code sync = true} method.
   */
  @SuppressWarnings("unchecked")
  @Nullable RuntimeException applyInside(KeyLock<K> held, Mutation<K, V> write) {
    Mutation<K, V> outer = (Mutation<K, V>) held.processing;
    if (outer == null || write.lock.kind != Kind.WRITE) {
      throw new CacheException(
          "This thread holds the key already. A loader or processor may put or remove its own key,"
              + " but not process or replace it; a writer or synchronous listener may only read it");
    }
    held.processing = null;
    try {
      write.old = outer.old;
      write.opened = outer.opened;
      return decideAndCommit(write, held);
    } finally {
      write.opened = null;
      if (write.changesKey()) {
        // The write also wins over a value that the processor has loaded.
        held.tryRevoke();
      }
      if (write.changesKey() || write.applied) {
        close(outer);
        open(outer);
        outer.reopened();
      }
      held.processing = outer;
    }
  }

  void open(Mutation<K, V> mutation) {
    KeyLock<K> lock = mutation.lock;
    Intent intent = mutation.intent();
    Entry<K> opened = store.open(lock.key, lock.hash, intent);
    judge(mutation, opened);
    if (opened.stored() == null || intent != Intent.WRITE) {
      return;
    }
    if (mutation.old == null) {
      // Remove the expired entry now. Sweeps skip a locked key, so the entry would keep its room
      // while live ones are evicted, or be evicted itself and then reported twice.
      committer.releaseExpired(opened);
    } else if (isUnreadable(mutation)) {
      store.remove(opened);
    } else {
      return;
    }
    close(mutation);
    open(mutation);
  }

  boolean isUnreadable(Mutation<K, V> mutation) {
    if (!decoder.readsBytes() || !mutation.readsValue()) {
      return false;
    }
    mutation.decoded = decoder.decode(mutation.old);
    return mutation.decoded == null;
  }

  private void judge(Mutation<K, V> mutation, Entry<K> opened) {
    mutation.opened = opened;
    mutation.decoded = null;
    mutation.old = expiry.hasExpired(opened.lifetime()) ? null : opened.stored();
  }

  private void close(Mutation<K, V> mutation) {
    Entry<K> opened = mutation.opened;
    if (opened != null) {
      batches.release(opened);
      mutation.opened = null;
    }
  }

  void unlock(Mutation<K, V> mutation) {
    close(mutation);
    locks.release(mutation.lock);
  }
}
