package dev.collisioncache.store.bytes;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.bytes.file.CacheFiles;
import dev.collisioncache.store.bytes.index.ByteSweep;
import dev.collisioncache.store.bytes.index.ByteTable;
import dev.collisioncache.store.bytes.index.ByteTable.Dropped;
import dev.collisioncache.store.bytes.index.ByteTableAudit;
import dev.collisioncache.store.bytes.index.ByteTableInspector;
import dev.collisioncache.store.bytes.index.ByteTableReader;
import dev.collisioncache.store.bytes.index.ByteTableReader.Found;
import dev.collisioncache.store.bytes.index.ByteTableWriter;
import dev.collisioncache.store.bytes.index.LimitEnforcer;
import dev.collisioncache.store.bytes.index.Recovery;
import dev.collisioncache.store.bytes.index.StoredKey;
import dev.collisioncache.store.bytes.memory.DirectPages;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.util.Log;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Keeps serialized entries in a {@link ByteTable}. A value's stored form is its bytes. */
public final class ByteStore<K, V> implements Store<K, V>, ByteAccess<K> {
  /** How many entries a put expires at once before it would evict a live one. */
  private static final int EXPIRY_BATCH = 64;

  /** An entry with the bytes that its key was found under, if any. */
  private static final class Located<K> extends Entry<K> {
    final @Nullable StoredKey stored;

    Located(K key, int hash, @Nullable StoredKey stored, @Nullable Found found) {
      super(
          key,
          hash,
          found == null ? null : found.value(),
          found == null ? Lifetime.ETERNAL : found.lifetime());
      this.stored = stored;
    }
  }

  private final StoreListener<K> listener;
  private final Hashing<K> hashing;
  private final Class<?> keyType;
  private final KeyEncoder<K> keys;
  private final Codec<V> values;
  private final Unserializable.Policy unserializable;
  private final @Nullable CacheFiles files;
  private final ByteTable table;
  private final ByteTableReader reader;
  private final ByteTableWriter writer;
  private final LimitEnforcer limits;
  private final ByteSweep sweep;
  private final ByteTableInspector inspector;

  /** The limit that the store chose itself, until it has warned of it; otherwise 0. */
  private final AtomicLong defaultMaxBytes;

  /** False while the files are read: the listener is not ready to hear of evictions. */
  private boolean opened;

  private ByteStore(
      ByteStoreOptions<K, V> options,
      long maxBytes,
      StoreListener<K> listener,
      @Nullable CacheFiles files) {
    this.listener = listener;
    values = options.valueCodec();
    unserializable = new Unserializable.Policy(options.name(), options.skipsUnserializable());
    this.files = files;
    hashing = options.hashing();
    keyType = options.keyType();
    defaultMaxBytes = new AtomicLong(maxBytes == options.maxBytes() ? 0 : maxBytes);
    table =
        new ByteTable(
            options.name(),
            options.ticker(),
            options.capacity(),
            maxBytes,
            options.maxCount(),
            files,
            listener,
            this::report);
    reader = new ByteTableReader(table);
    writer = new ByteTableWriter(table, options.maxEntryBytes(), options.keepsLimit());
    keys = new KeyEncoder<>(options, files == null ? hashing.seed() : files.seed(), reader);
    limits = new LimitEnforcer(table, writer);
    sweep = new ByteSweep(table, this::expire);
    inspector = new ByteTableInspector(table);
  }

  /** Opens an empty off-heap store, or a file store with what its files hold. */
  public static <K, V> ByteStore<K, V> open(
      ByteStoreOptions<K, V> options, StoreListener<K> listener) {
    Path directory = options.directory();
    long maxBytes = options.maxBytes();
    if (directory == null && maxBytes == Long.MAX_VALUE) {
      // Sockets and files need direct memory too.
      maxBytes = DirectPages.cap() / 2;
    }
    LimitEnforcer.checkMaxBytes(Log.of(options.name()), maxBytes, directory != null);
    CacheFiles files =
        directory == null
            ? null
            : CacheFiles.open(
                directory,
                options.name(),
                options.hashing().seed(),
                options.keyCodec().format(),
                options.valueCodec().format());
    ByteStore<K, V> store = new ByteStore<>(options, maxBytes, listener, files);
    try {
      if (files == null) {
        store.table.createEmpty();
      } else {
        files.recoverInto(store.table.records);
        new Recovery(store.table, store.keys::resolve).run();
        store.limits.enforce();
      }
    } catch (RuntimeException | Error e) {
      store.table.close();
      if (files != null) {
        files.unlock();
      }
      throw e;
    }
    store.opened = true;
    return store;
  }

  /** Deletes the files of a cache that is not open. */
  public static void destroy(Path directory, String name) {
    CacheFiles.destroy(directory, name);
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
  public V decode(Object value) {
    if (value instanceof Unserializable skipped) {
      return (V) skipped.value();
    }
    return values.decode(((byte[]) value).clone());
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
      if (found != null && table.ticker.hasPassed(found.lifetime().deadline())) {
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
    Found found = stored == null ? null : reader.find(stored.bytes(), stored.hash(), hit);
    return found == null ? null : new Located<>(key, hash, stored, found);
  }

  @Override
  public void setDeadline(Entry<K> found, long deadline) {
    StoredKey stored = ((Located<K>) found).stored;
    if (stored != null) {
      writer.setDeadline(stored, found.lifetime(), deadline);
    }
  }

  @Override
  public Outcome tryPut(
      K key, int hash, Object value, int weight, Lifetime created, @Nullable Lifetime updated) {
    return keys.isCanonical(key) && value instanceof byte[] bytes
        ? write(keys.encode(key), bytes, created, updated, hash)
        : Outcome.NEEDS_LOCK;
  }

  @Override
  public Outcome tryRemove(K key, int hash) {
    StoredKey stored = keys.isCanonical(key) ? locate(key) : null;
    return stored == null ? Outcome.NEEDS_LOCK : writer.remove(stored.bytes(), stored.hash(), hash);
  }

  @Override
  public Entry<K> open(K key, int hash, Intent intent) {
    StoredKey stored = locate(key);
    boolean hit = intent == Intent.WRITE;
    Found found = stored == null ? null : reader.findLocked(stored.bytes(), stored.hash(), hit);
    return new Located<>(key, hash, stored, found);
  }

  @Override
  public Outcome put(Entry<K> opened, Object value, int weight, Lifetime lifetime) {
    StoredKey stored = ((Located<K>) opened).stored;
    StoredKey key = stored == null ? encodeOrSkip(opened.key()) : stored;
    if (key == null || value instanceof Unserializable) {
      if (remove(opened)) {
        listener.evicted(opened.key(), opened.stored(), EvictionCause.TOO_LARGE);
      }
      return Outcome.TOO_LARGE;
    }
    return write(key, (byte[]) value, lifetime, lifetime, Put.KEY_LOCKED);
  }

  @Override
  public boolean remove(Entry<K> opened) {
    StoredKey stored = ((Located<K>) opened).stored;
    return stored != null
        && writer.remove(stored.bytes(), stored.hash(), Put.KEY_LOCKED) == Outcome.REMOVED;
  }

  @Override
  public void clear() {
    limits.clear();
  }

  @Override
  public long size() {
    return table.count;
  }

  @Override
  public Iterator<Entry<K>> entries() {
    return read(inspector.keys(false)).iterator();
  }

  @Override
  public List<Entry<K>> hottest(int limit) {
    return read(inspector.hottest(limit)).toList();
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
    return table.capacity;
  }

  @Override
  public void setCapacity(long entries) {
    table.capacity = entries;
    sweep();
    limits.enforce();
  }

  @Override
  public Occupancy occupancy() {
    return inspector.occupancy();
  }

  @Override
  public @Nullable ValueBuffer pin(K key, int hash, boolean hit) {
    StoredKey stored = locate(key);
    return stored == null ? null : reader.pin(stored.bytes(), stored.hash(), hit);
  }

  @Override
  public Iterator<ByteBuffer> keyBuffers() {
    return inspector.keys(true).map(ByteStore::asBuffer).iterator();
  }

  @Override
  public Iterator<ByteBuffer> hottestKeyBuffers(int limit) {
    return inspector.hottest(limit).map(ByteStore::asBuffer).iterator();
  }

  @Override
  public long maxBytes() {
    return table.maxBytes;
  }

  @Override
  public void setMaxBytes(long bytes) {
    LimitEnforcer.checkMaxBytes(table.log, bytes, table.durable);
    sweep();
    limits.setMaxBytes(bytes);
  }

  @Override
  public void flush() {
    if (files != null) {
      files.flush(table::locked);
    }
  }

  @Override
  public void close() {
    close(false);
  }

  @Override
  public void destroy() {
    close(true);
  }

  @Override
  public void audit() {
    table.locked(() -> ByteTableAudit.run(table, writer));
  }

  private void close(boolean destroy) {
    table.lock();
    try {
      table.stop();
      if (files != null) {
        files.close(destroy);
      }
    } finally {
      table.close();
      table.unlock();
    }
  }

  private @Nullable StoredKey encodeOrSkip(K key) {
    try {
      return keys.encode(key);
    } catch (CacheException e) {
      unserializable.tolerate(e);
      return null;
    }
  }

  /** A key of another type is absent, as it is from a map. */
  private @Nullable StoredKey locate(K key) {
    return keyType.isInstance(key) ? keys.find(key) : null;
  }

  private Outcome write(
      StoredKey key, byte[] value, Lifetime created, @Nullable Lifetime updated, long lockHash) {
    int crc = table.durable ? RecordLayout.crc(key.bytes(), value) : 0;
    Put put = new Put(key.bytes(), key.hash(), value, crc, created, updated, lockHash);
    if (writer.overwrite(put)) {
      return Outcome.STORED;
    }
    long bytes = (long) key.bytes().length + value.length;
    boolean sweeping = sweep.mayFindAny();
    while (sweeping && mayEvict(bytes)) {
      sweeping = sweep.run(EXPIRY_BATCH);
    }
    return writer.put(put);
  }

  private boolean mayEvict(long bytes) {
    long maxBytes = table.maxBytes;
    return table.count >= table.capacity || table.usedBytes() + bytes > maxBytes - maxBytes / 4;
  }

  private Stream<Entry<K>> read(Stream<StoredKey> stored) {
    return stored.mapMulti(
        (key, entries) -> {
          Found found = reader.find(key.bytes(), key.hash(), false);
          if (found != null) {
            K decoded = keys.decode(key.bytes());
            entries.accept(new Located<>(decoded, hashing.hash(decoded), key, found));
          }
        });
  }

  private boolean expire(StoredKey stored) {
    K key = decodeOrWarn(stored.bytes());
    if (key != null && keys.find(key) != null) {
      return listener.expire(key, hashing.hash(key));
    }
    // The engine cannot lock a key that is unreadable, or not equal to its own copy.
    return writer.removeIfExpired(stored);
  }

  private void report(Dropped dropped) {
    if (opened) {
      byte[] key = dropped.key();
      EvictionCause cause = dropped.cause();
      if (cause == EvictionCause.CAPACITY && defaultMaxBytes.get() == table.maxBytes) {
        warnOfDefaultMaxBytes();
      }
      listener.evicted(key == null ? null : decodeOrWarn(key), dropped.value(), cause);
    }
  }

  /** The margin below the capacity is for evictions and removals that race with this one. */
  private void warnOfDefaultMaxBytes() {
    long capacity = table.capacity;
    if (table.count < capacity - capacity / 16 - 64 && defaultMaxBytes.getAndSet(0) != 0) {
      table.log.warn(
          "it has reached the default max-bytes of %d and now evicts. Set collision.cache.%s.%s"
              .formatted(table.maxBytes, table.name, "max-bytes to a size"),
          null);
    }
  }

  private @Nullable K decodeOrWarn(byte[] key) {
    try {
      return keys.decode(key);
    } catch (CacheException e) {
      table.log.warn("the key of a dropped entry cannot be read", e);
      return null;
    }
  }

  private static ByteBuffer asBuffer(StoredKey key) {
    return ByteBuffer.wrap(key.bytes()).asReadOnlyBuffer();
  }
}
