package dev.collisioncache.engine;

import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.value.PreparedValue;
import dev.collisioncache.engine.value.Validator;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.engine.write.Mutation;
import dev.collisioncache.engine.write.Pipeline;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.snapshot.SnapshotEntry;
import dev.collisioncache.store.snapshot.SnapshotFormat;
import java.io.IOException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Writes a cache's entries or keys to a channel, and reads them back into any store. */
public final class WarmStart<K, V> {
  private final SnapshotFormat<K, V> format;
  private final Ticker ticker;
  private final Validator<K, V> validator;
  private final ValueDecoder<V> decoder;
  private final Expiry<K, V> expiry;
  private final Pipeline<K, V> pipeline;
  private final Store<K, V> store;
  private final Contents<K, V> contents;
  private final EventDispatcher<K, V> events;

  /** Snapshots travel between processes, so their deadlines are on the wall clock. */
  private final long wallOffset;

  WarmStart(
      SnapshotFormat<K, V> format,
      Ticker ticker,
      Validator<K, V> validator,
      ValueDecoder<V> decoder,
      Expiry<K, V> expiry,
      Pipeline<K, V> pipeline,
      Store<K, V> store,
      Contents<K, V> contents,
      EventDispatcher<K, V> events) {
    this.format = format;
    this.ticker = ticker;
    this.validator = validator;
    this.decoder = decoder;
    this.expiry = expiry;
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
        && write(Stream.of(entry), channel) == 1;
  }

  public long writeHottestEntries(int limit, WritableByteChannel channel) throws IOException {
    return write(
        contents.hottest(limit).stream().map(this::withValue).filter(Objects::nonNull), channel);
  }

  public long writeHottestKeys(int limit, WritableByteChannel channel) throws IOException {
    return format.writeKeys(contents.hottestKeys(limit).iterator(), channel);
  }

  /** Returns how many entries were stored, or -1 at the end of the channel. */
  public long readEntries(ReadableByteChannel channel) throws IOException {
    long[] stored = {0};
    long read = format.readEntries(channel, item -> stored[0] += restore(item) ? 1 : 0);
    return read < 0 ? read : stored[0];
  }

  public List<K> readKeys(ReadableByteChannel channel) throws IOException {
    return format.readKeys(channel);
  }

  private long write(Stream<Entry<K>> entries, WritableByteChannel channel) throws IOException {
    return format.writeEntries(entries.flatMap(this::item).iterator(), channel);
  }

  /** Reads a value only when its turn comes, so that few are on the heap at once. */
  private @Nullable Entry<K> withValue(Entry<K> listed) {
    return listed.stored() != null ? listed : store.find(listed.key(), listed.hash(), false);
  }

  /** Empty for a value that can no longer be read. */
  private Stream<SnapshotEntry<K, V>> item(Entry<K> entry) {
    long deadline = entry.lifetime().deadline();
    long onWall = deadline == Lifetime.NEVER ? deadline : deadline + wallOffset;
    return Stream.ofNullable(decoder.decode(entry.stored()))
        .map(value -> new SnapshotEntry<>(entry.key(), value, onWall));
  }

  private boolean restore(SnapshotEntry<K, V> item) {
    validator.checkOpen();
    long now = ticker.now() + wallOffset;
    if (item.deadline() <= now) {
      return false;
    }

    K key = item.key();
    long timeToLive =
        item.deadline() == Lifetime.NEVER
            ? Expiry.UNSET
            : Math.min(item.deadline() - now, longestLife(item));
    KeyLock<K> lock = validator.newLock(key, validator.hash(key), Kind.INSPECT);
    Restore<K, V> restore = new Restore<>(lock, validator.prepare(key, item.value(), timeToLive));
    events.log(pipeline.apply(restore));
    return restore.applied();
  }

  /** How long this cache's own settings let the entry live, in milliseconds from now. */
  private long longestLife(SnapshotEntry<K, V> item) {
    Lifetime fresh = expiry.onCreate(item.key(), item.value());
    if (fresh == null) {
      return 0;
    }
    long end = fresh.limit() == Lifetime.NEVER ? fresh.deadline() : fresh.limit();
    return end == Lifetime.NEVER ? end : Math.max(0, end - ticker.now());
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
