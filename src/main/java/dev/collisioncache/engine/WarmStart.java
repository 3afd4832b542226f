package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.write.Mutation;
import dev.collisioncache.engine.write.Pipeline;
import dev.collisioncache.engine.write.PreparedValue;
import dev.collisioncache.engine.write.Validator;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.snapshot.Item;
import dev.collisioncache.store.snapshot.Snapshots;
import java.io.IOException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.List;

/** Writes a cache's entries or keys to a channel, and reads them back into any store. */
public final class WarmStart<K, V> {
  private final Snapshots<K, V> snapshots;
  private final Ticker ticker;
  private final Validator<K, V> validator;
  private final Pipeline<K, V> pipeline;
  private final Store<K, V> store;
  private final Contents<K, V> contents;
  private final EventDispatcher<K, V> events;

  /** Snapshots travel between processes, so their deadlines are on the wall clock. */
  private final long wallOffset;

  WarmStart(
      Snapshots<K, V> snapshots,
      Ticker ticker,
      Validator<K, V> validator,
      Pipeline<K, V> pipeline,
      Store<K, V> store,
      Contents<K, V> contents,
      EventDispatcher<K, V> events) {
    this.snapshots = snapshots;
    this.ticker = ticker;
    this.validator = validator;
    this.pipeline = pipeline;
    this.store = store;
    this.contents = contents;
    this.events = events;
    wallOffset = ticker == Ticker.MONOTONIC ? Ticker.WALL.now() - ticker.now() : 0;
  }

  /** Returns false, and writes nothing, if the key is absent. */
  public boolean writeEntry(K key, WritableByteChannel channel) throws IOException {

    Entry<K> entry = store.find(key, validator.hash(key), false);
    return entry != null
        && !ticker.hasPassed(entry.lifetime().deadline())
        && write(List.of(entry), channel) == 1;
  }

  public long writeHottestEntries(int limit, WritableByteChannel channel) throws IOException {
    return write(contents.hottest(limit), channel);
  }

  public long writeHottestKeys(int limit, WritableByteChannel channel) throws IOException {
    return snapshots.writeKeys(contents.hottestKeys(limit).iterator(), channel);
  }

  /** Returns how many entries were stored, or -1 at the end of the channel. */
  public long readEntries(ReadableByteChannel channel) throws IOException {
    long[] stored = {0};
    long read = snapshots.readEntries(channel, item -> stored[0] += restore(item) ? 1 : 0);
    return read < 0 ? read : stored[0];
  }

  public List<K> readKeys(ReadableByteChannel channel) throws IOException {
    return snapshots.readKeys(channel);
  }

  private long write(List<Entry<K>> entries, WritableByteChannel channel) throws IOException {
    return snapshots.writeEntries(entries.stream().map(this::item).iterator(), channel);
  }

  private Item<K, V> item(Entry<K> entry) {
    long deadline = entry.lifetime().deadline();
    return new Item<>(
        entry.key(),
        store.decode(requireNonNull(entry.stored())),
        deadline == Lifetime.NEVER ? deadline : deadline + wallOffset);
  }

  private boolean restore(Item<K, V> item) {
    validator.checkOpen();
    long now = ticker.now() + wallOffset;
    if (item.deadline() <= now) {
      return false;
    }

    K key = item.key();
    long timeToLive = item.deadline() == Lifetime.NEVER ? Expiry.UNSET : item.deadline() - now;
    KeyLock<K> lock =
        new KeyLock<>(
            validator.ownKey(key), validator.hash(key), Kind.INSPECT, Thread.currentThread());
    Restore<K, V> restore = new Restore<>(lock, validator.prepare(key, item.value(), timeToLive));
    events.log(pipeline.apply(restore));
    return restore.applied();
  }

  /** A snapshot is older than the cache, so it replaces nothing and reaches no writer. */
  private static final class Restore<K, V> extends Mutation<K, V> {
    Restore(KeyLock<K> lock, PreparedValue<V> value) {
      super(lock.key, lock);
      prepared = value;
    }

    @Override
    protected void decide() {
      effect = old == null ? Effect.LOAD : Effect.NONE;
    }
  }
}
