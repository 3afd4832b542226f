package dev.collisioncache.store.tiered;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.FreshReads;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.HeapPart;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.common.CopyForms;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * An off-heap or file store with copies of its most used entries on the heap. Reads by key try the
 * {@link HeapTier} first, whose note argues the protocol. All else goes to the store below.
 *
 * <p>A value's stored form is that of the store below, or a {@link Copy}.
 */
public final class TieredStore<K, V> implements Store<K, V>, ByteAccess<K>, FreshReads<K, V> {
  private final StoreListener<K> listener;
  private final Hashing<K> hashing;
  private final Ticker ticker;
  private final HeapTier<K> tier;
  private final Store<K, V> below;
  private final ByteAccess<K> bytes;
  private final CopyForms<K> keyForms;
  private final HeldValues<V> values;
  private final HitRelay<K> relay;
  private final DeadlineRelay<K> deadlines;

  /** Opens the store below with {@code opener}. That store must report nothing while it opens. */
  public <S extends Store<K, V> & ByteAccess<K>> TieredStore(
      TierOptions<K, V> options, Function<StoreListener<K>, S> opener, StoreListener<K> listener) {
    this.listener = listener;
    hashing = options.hashing();
    ticker = options.ticker();
    tier = new HeapTier<>(options);
    S opened = opener.apply(new EventsFromBelow());
    below = opened;
    bytes = opened;
    keyForms = options.keyForms();
    values = new HeldValues<>(below, options.forms());
    relay = new HitRelay<>(tier, bytes);
    deadlines = new DeadlineRelay<>(tier, below);
  }

  @Override
  public @Nullable V get(K key, int hash) {
    Copy copy = hit(key, hash);
    return copy != null ? values.read(copy.held) : getBelow(key, hash);
  }

  @Override
  public @Nullable V getIfFresh(K key, int hash, long minDeadline) {
    Copy copy = tier.get(key, hash);
    if (copy == null || !copy.isFresh(minDeadline, ticker)) {
      return null;
    }
    countHit(key, hash, copy);
    return values.read(copy.held);
  }

  @Override
  public @Nullable Entry<K> find(K key, int hash, boolean hit) {
    if (!hit) {
      return below.find(key, hash, false);
    }
    Copy copy = hit(key, hash);
    return copy != null ? new Entry<>(key, hash, copy, copy.lifetime()) : findBelow(key, hash);
  }

  @Override
  public @Nullable Entry<K> findKey(K key, int hash, boolean hit) {
    Entry<K> found = below.findKey(key, hash, hit);
    if (found == null) {
      // It may have been evicted, and not reported yet.
      tier.invalidate(key, hash);
    }
    return found;
  }

  @Override
  public V decode(Object stored) {
    return stored instanceof Copy copy ? values.read(copy.held) : below.decode(stored);
  }

  @Override
  public void setDeadline(Entry<K> found, long deadline) {
    deadlines.setDeadline(found, deadline);
  }

  @Override
  public Outcome tryPut(
      K key, int hash, Object stored, int weight, Lifetime created, @Nullable Lifetime updated) {
    return tier.write(key, hash, () -> below.tryPut(key, hash, stored, weight, created, updated));
  }

  @Override
  public Outcome tryRemove(K key, int hash) {
    return tier.write(key, hash, () -> below.tryRemove(key, hash));
  }

  @Override
  public Entry<K> open(K key, int hash, Intent intent) {
    Entry<K> opened = below.open(key, hash, intent);
    if (opened.stored() == null) {
      // It may have been evicted, and not reported yet.
      tier.invalidate(key, hash);
    }
    return opened;
  }

  @Override
  public Outcome put(Entry<K> opened, Object stored, int weight, Lifetime lifetime) {
    return tier.write(
        opened.key(), opened.hash(), () -> below.put(opened, stored, weight, lifetime));
  }

  @Override
  public boolean remove(Entry<K> opened) {
    return tier.write(opened.key(), opened.hash(), () -> below.remove(opened));
  }

  @Override
  public void clear() {
    tier.writeAll(below::clear);
  }

  @Override
  public void close() {
    tier.writeAll(below::close);
  }

  @Override
  public void destroy() {
    tier.writeAll(below::destroy);
  }

  @Override
  public Iterator<Entry<K>> entries() {
    return new OrphanDroppingIterator<>(below.entries(), tier, below);
  }

  @Override
  public Iterator<Entry<K>> keys() {
    return new OrphanDroppingIterator<>(below.keys(), tier, below);
  }

  @Override
  public List<Entry<K>> hottest(int limit) {
    tier.inspectAll(relay::flush);
    return below.hottest(limit);
  }

  @Override
  public Iterator<ByteBuffer> hottestKeyBuffers(int limit) {
    tier.inspectAll(relay::flush);
    return bytes.hottestKeyBuffers(limit);
  }

  @Override
  public HeapPart heapPart() {
    return tier.metered;
  }

  @Override
  public void audit() {
    below.audit();
    tier.audit();
    tier.inspectAll(
        (key, hash, copy) -> {
          Entry<K> entry = below.findKey(key, hash, false);
          if (copy.deadline > (entry == null ? Copy.UNCONFIRMED : entry.lifetime().deadline())) {
            throw new IllegalStateException("Broken invariant: no copy outlives its entry");
          }
        });
  }

  // The store below answers the rest alone.

  @Override
  public K copyKey(K key) {
    return below.copyKey(key);
  }

  @Override
  public Object encode(V value) {
    return below.encode(value);
  }

  @Override
  public long size() {
    return below.size();
  }

  @Override
  public void sweep() {
    below.sweep();
  }

  @Override
  public boolean hasDeadlines() {
    return below.hasDeadlines();
  }

  @Override
  public long capacity() {
    return below.capacity();
  }

  @Override
  public void setCapacity(long entries) {
    below.setCapacity(entries);
  }

  @Override
  public Occupancy occupancy() {
    return below.occupancy();
  }

  @Override
  public @Nullable ValueBuffer pin(K key, int hash, boolean hit) {
    return bytes.pin(key, hash, hit);
  }

  @Override
  public boolean recordHits(K key, int hash, int hits) {
    return bytes.recordHits(key, hash, hits);
  }

  @Override
  public Iterator<ByteBuffer> keyBuffers() {
    return bytes.keyBuffers();
  }

  @Override
  public long maxBytes() {
    return bytes.maxBytes();
  }

  @Override
  public void setMaxBytes(long limit) {
    bytes.setMaxBytes(limit);
  }

  @Override
  public void flush() {
    bytes.flush();
  }

  private @Nullable Copy hit(K key, int hash) {
    Copy copy = tier.get(key, hash);
    if (copy != null) {
      countHit(key, hash, copy);
    }
    return copy;
  }

  private void countHit(K key, int hash, Copy copy) {
    relay.hit(key, hash, copy);
    listener.hitInHeapTier();
  }

  private @Nullable V getBelow(K key, int hash) {
    if (!tier.admits(hash)) {
      return below.get(key, hash);
    }
    long stamp = tier.stamp(hash);
    Entry<K> found = below.find(key, hash, true);
    if (found == null) {
      return null;
    }
    if (ticker.hasPassed(found.lifetime().deadline())) {
      listener.expire(key, hash);
      return null;
    }
    V value = below.decode(requireNonNull(found.stored()));
    keep(found, value, stamp);
    return value;
  }

  private @Nullable Entry<K> findBelow(K key, int hash) {
    if (!tier.admits(hash)) {
      return below.find(key, hash, true);
    }
    long stamp = tier.stamp(hash);
    Entry<K> found = below.find(key, hash, true);
    if (found == null || ticker.hasPassed(found.lifetime().deadline())) {
      return found;
    }
    V value;
    try {
      value = below.decode(requireNonNull(found.stored()));
    } catch (CacheException e) {
      // The engine meets the failure when it decodes, and decides what it means.
      return found;
    }
    return new Entry<>(key, hash, keep(found, value, stamp), found.lifetime());
  }

  /**
   * Makes a copy of an entry that was read after the stamp was taken, and offers it to the tier.
   */
  private Copy keep(Entry<K> found, V value, long stamp) {
    Object held = values.hold(value, requireNonNull(found.stored()));
    Copy copy = new Copy(held, found.lifetime(), relay.round());
    K key = WriteFence.isQuiet(stamp) ? ownKey(found.key()) : null;
    if (key != null) {
      tier.offer(key, found.hash(), copy, found.lifetime().deadline(), stamp);
    }
    return copy;
  }

  /**
   * Copies a key even if values go by reference: no write would find a copy whose key a caller has
   * changed. Returns null for a key that has no equal copy.
   */
  private @Nullable K ownKey(K key) {
    try {
      // A direct copy shares its strings with the key, so it is smaller and quicker to compare.
      K direct = keyForms.copy(key);
      K own = direct != null ? direct : below.copyKey(key);
      return own == key || hashing.equal(key, own) ? own : null;
    } catch (CacheException e) {
      // A key that cannot be serialized may still equal one that was.
      return null;
    }
  }

  /** Passes on what the store below reports, after dropping the copy of an evicted entry. */
  final class EventsFromBelow implements StoreListener<K> {
    @Override
    public boolean mayBeLocked(int hash) {
      return listener.mayBeLocked(hash);
    }

    @Override
    public boolean expire(K key, int hash) {
      return listener.expire(key, hash);
    }

    @Override
    public boolean takesMoreExpired() {
      return listener.takesMoreExpired();
    }

    @Override
    public boolean hearsEvictions() {
      return listener.hearsEvictions();
    }

    @Override
    public boolean hearsEvictedKeys() {
      return true;
    }

    @Override
    public void evicted(@Nullable K key, @Nullable Object stored, EvictionCause cause) {
      if (key == null || !tryInvalidate(key)) {
        // There is no telling which copy it was.
        tier.writeAll(() -> {});
      }
      relay.evicted(below.size());
      listener.evicted(key, stored, cause);
    }

    private boolean tryInvalidate(K key) {
      try {
        tier.invalidate(key, hashing.hash(key));
        return true;
      } catch (RuntimeException thrownByTheKey) {
        return false;
      }
    }
  }
}
