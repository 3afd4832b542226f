package dev.collisioncache.engine;

import dev.collisioncache.engine.Change.Effect;
import dev.collisioncache.engine.Change.Write;
import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.snapshot.Item;
import dev.collisioncache.store.snapshot.Snapshots;
import java.io.IOException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.List;

/** Writes a cache's entries or keys to a channel, and reads them back into any store. */
public final class WarmStart<K, V> {
  private final Engine<K, V> engine;
  private final Snapshots<K, V> snapshots;

  /** Snapshots travel between processes, so their deadlines are on the wall clock. */
  private final long wallOffset;

  public WarmStart(Engine<K, V> engine) {
    engine.checkOpen();
    this.engine = engine;
    EngineOptions<K, V> options = engine.options;
    snapshots = new Snapshots<>(options.keyCodec(), options.valueCodec());
    wallOffset = options.ticker == Ticker.MONOTONIC ? Ticker.WALL.now() - options.ticker.now() : 0;
  }

  /** Returns false, and writes nothing, if the key is absent. */
  public boolean writeEntry(K key, WritableByteChannel channel) throws IOException {
    engine.check(key);
    Entry<K> entry = engine.store.find(key, engine.hashing.hash(key), false);
    return entry != null
        && !engine.expiry.hasExpired(entry.lifetime())
        && write(List.of(entry), channel) == 1;
  }

  public long writeHottestEntries(int limit, WritableByteChannel channel) throws IOException {
    return write(engine.contents().hottest(limit), channel);
  }

  public long writeHottestKeys(int limit, WritableByteChannel channel) throws IOException {
    return snapshots.writeKeys(engine.contents().hottestKeys(limit).iterator(), channel);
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
        engine.contents().value(entry),
        deadline == Lifetime.NEVER ? deadline : deadline + wallOffset);
  }

  /** A snapshot is older than the cache, so it replaces nothing and reaches no writer. */
  private boolean restore(Item<K, V> item) {
    engine.checkOpen();
    long now = engine.options.ticker.now() + wallOffset;
    if (item.deadline() <= now) {
      return false;
    }
    Pipeline<K, V> pipeline = engine.pipeline;
    K key = item.key();
    long timeToLive = item.deadline() == Lifetime.NEVER ? Expiry.UNSET : item.deadline() - now;
    Write<V> write = pipeline.prepare(key, item.value(), timeToLive);
    Change<K, V> change =
        pipeline.begin(pipeline.ownKey(key), engine.hashing.hash(key), Kind.INSPECT);
    try {
      if (change.old == null) {
        change.set(Effect.LOAD, write);
      }
      engine.events.log(pipeline.commit(change));
      return change.applied;
    } finally {
      pipeline.end(change);
      engine.events.awaitRoom();
    }
  }
}
