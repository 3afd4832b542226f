package dev.collisioncache.store.bytes;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.compact.DescriptionStore;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.bytes.file.CacheDirectory;
import dev.collisioncache.store.bytes.file.CacheFiles;
import dev.collisioncache.store.bytes.index.ByteSweep;
import dev.collisioncache.store.bytes.index.ByteTable;
import dev.collisioncache.store.bytes.index.ByteTable.Dropped;
import dev.collisioncache.store.bytes.index.ByteTableAudit;
import dev.collisioncache.store.bytes.index.ByteTableLimits;
import dev.collisioncache.store.bytes.index.ByteTableReader;
import dev.collisioncache.store.bytes.index.ByteTableReader.Found;
import dev.collisioncache.store.bytes.index.StoredKey;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.store.common.UnstableKeyWarning;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Keeps serialized entries in a {@link ByteTable}. A value's stored form is its bytes. */
public final class ByteStore<K, V> implements Store<K, V>, ByteAccess<K> {
  /** How many entries a put expires at once before it would evict a live one. */
  private static final int EXPIRY_BATCH = 64;

  /** An entry with the bytes that its key was found under, if any. */
  private static final class Located<K> extends Entry<K> {
    final @Nullable StoredKey storedKey;

    Located(
        K key,
        int hash,
        @Nullable StoredKey storedKey,
        byte @Nullable [] value,
        Lifetime lifetime) {
      super(key, hash, value, lifetime);
      this.storedKey = storedKey;
    }
  }

  private final ByteStoreOptions<K, V> options;
  private final StoreListener<K> listener;
  private final @Nullable CacheFiles files;
  private final ByteTable table;
  private final ByteTableReader reader;
  private final KeyEncoder<K> keys;
  private final Codec<K> keyCodec;
  private final Codec<V> values;
  private final ByteSweep sweep;
  private final Unserializable.Policy unserializable;
  private final UnstableKeyWarning unstableKeys;
  private final DefaultLimitWarning defaultLimit;

  /** False while the files are read: the listener is not ready to hear of evictions. */
  private volatile boolean opened;

  private ByteStore(
      ByteStoreOptions<K, V> options,
      ByteTable.Options tableOptions,
      StoreListener<K> listener,
      @Nullable CacheFiles files) {
    this.options = options;
    this.listener = listener;
    this.files = files;
    table = new ByteTable(tableOptions, files, listener, this::report);
    reader = table.reader;
    DescriptionStore descriptions = files == null ? DescriptionStore.NONE : files;
    keyCodec = options.keyCodec().compact(descriptions);
    keys =
        new KeyEncoder<>(
            options, keyCodec, files == null ? options.hashing().seed() : files.seed(), table);
    values = options.valueCodec().compact(descriptions);
    sweep = new ByteSweep(table, this::expire);
    unserializable = new Unserializable.Policy(options.name(), options.skipsUnserializable());
    unstableKeys = new UnstableKeyWarning(table.log);
    defaultLimit = new DefaultLimitWarning(table, tableOptions);
  }

  /** Opens an empty off-heap store, or a file store with what its files hold. */
  public static <K, V> ByteStore<K, V> open(
      ByteStoreOptions<K, V> options, StoreListener<K> listener) {
    ByteTable.Options tableOptions = options.forTable();
    CacheFiles files = options.openFiles();
    ByteStore<K, V> store = null;
    try {
      store = new ByteStore<>(options, tableOptions, listener, files);
      store.load();
      return store;
    } catch (RuntimeException | Error e) {
      if (store != null) {
        store.table.close();
      }
      if (files != null) {
        files.abandon();
      }
      throw e;
    }
  }

  /** Deletes the files of a cache that is not open. */
  public static void destroy(Path directory, String name) {
    CacheDirectory.destroy(directory, name);
  }

  @Override
  public void destroy() {
    table.close();
    if (files != null) {
      files.destroy();
    }
  }

  @Override
  public K copyKey(K key) {
    try {
      return keys.copy(key);
    } catch (CacheException e) {
      unserializable.tolerate(e);
      return key;
    }
  }

  @Override
  public Object encode(V value) {
    try {
      return values.encode(value);
    } catch (CacheException e) {
      unserializable.tolerate(e);
      return new Unserializable(value);
    }
  }

  @Override
  @SuppressWarnings("unchecked") // It holds what encode was given.
  public V decode(Object stored) {
    return stored instanceof Unserializable skipped
        ? (V) skipped.value()
        : values.decodeBorrowed((byte[]) stored);
  }

  @Override
  public @Nullable V get(K key, int hash) {
    StoredKey stored = locate(key);
    if (stored == null) {
      return null;
    }
    byte[] value = reader.tryGet(stored.bytes(), stored.hash());
    if (value == ByteTableReader.UNSURE) {
      Found found = reader.find(stored.bytes(), stored.hash(), true);
      if (found != null && options.ticker().hasPassed(found.lifetime().deadline())) {
        listener.expire(key, hash);
        return null;
      }
      value = found == null ? null : found.value();
    }
    return value == null ? null : values.decode(value);
  }

  @Override
  public @Nullable Entry<K> find(K key, int hash, boolean hit) {
    StoredKey stored = locate(key);
    return stored == null ? null : entry(key, hash, stored, hit);
  }

  @Override
  public @Nullable Entry<K> findKey(K key, int hash, boolean hit) {
    StoredKey stored = locate(key);
    return stored == null ? null : entryWithoutValue(key, hash, stored, hit);
  }

  @Override
  public boolean recordHits(K key, int hash, int hits) {
    StoredKey stored = locate(key);
    return stored != null && reader.recordHits(stored.bytes(), stored.hash(), hits) != null;
  }

  @Override
  public void setDeadline(Entry<K> found, long deadline) {
    StoredKey stored = ((Located<K>) found).storedKey;
    if (stored != null) {
      table.writer.setLifetime(stored, found.lifetime(), found.lifetime().withDeadline(deadline));
    }
  }

  @Override
  public Outcome tryPut(
      K key, int hash, Object stored, int weight, Lifetime created, @Nullable Lifetime updated) {
    if (!(stored instanceof byte[] value)) {
      return Outcome.NEEDS_LOCK;
    }
    if (keys.isCanonical(key)) {
      return write(keys.encode(key), value, created, updated, false, hash);
    }
    // Only a key lock creates such a key: two plain writes could store equal keys as different
    // bytes.
    StoredKey equal = locate(key);
    Outcome outcome =
        equal == null ? Outcome.GONE : write(equal, value, created, updated, true, hash);
    return outcome == Outcome.GONE ? Outcome.NEEDS_LOCK : outcome;
  }

  @Override
  public Outcome tryRemove(K key, int hash) {
    StoredKey stored = locate(key);
    Outcome outcome = stored == null ? Outcome.NEEDS_LOCK : table.writer.remove(stored, hash);
    // An equal key with other bytes may have taken the place of the one that was found.
    return outcome == Outcome.ABSENT && !keys.isCanonical(key) ? Outcome.NEEDS_LOCK : outcome;
  }

  @Override
  public Entry<K> open(K key, int hash, Intent intent) {
    StoredKey stored = locate(key);
    boolean hit = intent == Intent.WRITE;
    Found found = stored == null ? null : reader.findLocked(stored.bytes(), stored.hash(), hit);
    return found == null
        ? new Located<>(key, hash, stored, null, Lifetime.ETERNAL)
        : new Located<>(key, hash, stored, found.value(), found.lifetime());
  }

  @Override
  public Outcome put(Entry<K> opened, Object stored, int weight, Lifetime lifetime) {
    StoredKey found = ((Located<K>) opened).storedKey;
    StoredKey key = found == null ? encodeNewKey(opened.key()) : found;
    if (key == null || !(stored instanceof byte[] value)) {
      if (remove(opened)) {
        listener.evicted(opened.key(), opened.stored(), EvictionCause.TOO_LARGE);
      }
      return Outcome.TOO_LARGE;
    }
    return write(key, value, lifetime, lifetime, opened.stored() != null, Put.KEY_LOCKED);
  }

  @Override
  public boolean remove(Entry<K> opened) {
    StoredKey stored = ((Located<K>) opened).storedKey;
    return stored != null && table.writer.remove(stored, Put.KEY_LOCKED) == Outcome.REMOVED;
  }

  @Override
  public void clear() {
    table.limits.clear();
  }

  @Override
  public long size() {
    return table.size();
  }

  @Override
  public Iterator<Entry<K>> entries() {
    return read(table.inspector.keys(false), true).iterator();
  }

  @Override
  public Iterator<Entry<K>> keys() {
    return read(table.inspector.keys(false), false).iterator();
  }

  @Override
  public List<Entry<K>> hottest(int limit) {
    return read(table.inspector.hottest(limit), false).toList();
  }

  @Override
  public void sweep() {
    sweep.runAll();
  }

  @Override
  public boolean hasDeadlines() {
    return table.hasDeadlines();
  }

  @Override
  public long capacity() {
    return table.capacity();
  }

  @Override
  public void setCapacity(long entries) {
    sweep();
    table.limits.setCapacity(entries);
  }

  @Override
  public Occupancy occupancy() {
    return table.inspector.occupancy();
  }

  @Override
  public @Nullable ValueBuffer pin(K key, int hash, boolean hit) {
    StoredKey stored = locate(key);
    ValueBuffer pinned = stored == null ? null : reader.pin(stored.bytes(), stored.hash(), hit);
    return pinned == null ? null : PortableBytes.of(pinned, values);
  }

  @Override
  public Iterator<ByteBuffer> keyBuffers() {
    return PortableBytes.of(table.inspector.keys(true), keyCodec);
  }

  @Override
  public Iterator<ByteBuffer> hottestKeyBuffers(int limit) {
    return PortableBytes.of(table.inspector.hottest(limit), keyCodec);
  }

  @Override
  public long maxBytes() {
    return table.maxBytes();
  }

  @Override
  public void setMaxBytes(long bytes) {
    ByteTableLimits.checkMaxBytes(table.log, bytes, table.durable);
    defaultLimit.limitWasSet();
    sweep();
    table.limits.setMaxBytes(bytes);
  }

  @Override
  public void flush() {
    if (files != null) {
      files.flush();
    }
  }

  @Override
  public void close() {
    table.close();
    if (files != null) {
      files.close();
    }
  }

  @Override
  public void audit() {
    ByteTableAudit.run(table);
  }

  private void load() {
    table.open(keys::resolve);
    if (files != null) {
      new FileExpiry<>(options, table, keys, values).apply(files);
    }
    opened = true;
    table.limits.shareDirectMemory();
  }

  /** A key of another type is absent, as it is from a map. */
  private @Nullable StoredKey locate(K key) {
    return options.keyType().isInstance(key) ? keys.find(key) : null;
  }

  private @Nullable StoredKey encodeNewKey(K key) {
    if (files != null) {
      unstableKeys.check(key);
    }
    try {
      return keys.encode(key);
    } catch (CacheException e) {
      unserializable.tolerate(e);
      return null;
    }
  }

  private @Nullable Entry<K> entry(K key, int hash, StoredKey stored, boolean hit) {
    Found found = reader.find(stored.bytes(), stored.hash(), hit);
    return found == null ? null : new Located<>(key, hash, stored, found.value(), found.lifetime());
  }

  private @Nullable Entry<K> entryWithoutValue(K key, int hash, StoredKey stored, boolean hit) {
    Lifetime lifetime = reader.findLifetime(stored.bytes(), stored.hash(), hit);
    return lifetime == null ? null : new Located<>(key, hash, stored, null, lifetime);
  }

  private Stream<Entry<K>> read(Stream<StoredKey> storedKeys, boolean withValues) {
    return storedKeys.mapMulti(
        (stored, entries) -> {
          K key = keys.read(stored);
          if (key != null) {
            int hash = options.hashing().hash(key);
            Entry<K> entry =
                withValues
                    ? entry(key, hash, stored, false)
                    : entryWithoutValue(key, hash, stored, false);
            if (entry != null) {
              entries.accept(entry);
            }
          }
        });
  }

  private Outcome write(
      StoredKey key,
      byte[] value,
      Lifetime created,
      @Nullable Lifetime updated,
      boolean onlyUpdates,
      long lockHash) {
    if (files != null && files.hasGrown()) {
      table.limits.enforce();
    }
    int crc = table.durable ? RecordLayout.crc(key.bytes(), value) : 0;
    Put put = new Put(key.bytes(), key.hash(), value, crc, created, updated, onlyUpdates, lockHash);
    if (table.writer.overwrite(put)) {
      return Outcome.STORED;
    }
    boolean sweeping = sweep.mayFindAny();
    while (sweeping && table.limits.isNearlyFull(put.bytes())) {
      sweeping = sweep.run(EXPIRY_BATCH);
    }
    return table.writer.put(put);
  }

  private boolean expire(StoredKey stored) {
    K key = keys.read(stored);
    if (key == null) {
      return true;
    }
    // The engine cannot lock a key that is not equal to its own copy.
    return keys.find(key) != null
        ? listener.expire(key, options.hashing().hash(key))
        : table.writer.removeIfExpired(stored);
  }

  private void report(Dropped dropped) {
    if (opened) {
      if (dropped.cause() == EvictionCause.CAPACITY) {
        defaultLimit.evicted();
      }
      byte[] key = dropped.key();
      listener.evicted(
          key == null ? null : keys.readEvicted(key), dropped.value(), dropped.cause());
    }
  }
}
