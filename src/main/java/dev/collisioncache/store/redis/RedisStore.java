package dev.collisioncache.store.redis;

import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.heap.Table;
import dev.collisioncache.store.redis.Values.Encoded;
import dev.collisioncache.store.redis.Values.Touchable;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Keeps entries in Redis. The capacity, the hottest keys and occupancy are the near cache's. */
final class RedisStore<K, V> implements SharedStore<K, V>, Tenants.Tenant {
  private final StoreListener<K> owner;
  private final Link link;
  private final Layout layout;
  private final Values<V> values;
  private final Keys<K> keys;
  private final Remote<K> remote;
  private final NearCache<K> near;
  private final Table<K, Object> table;
  private final Reads<K> reads;
  private final Leases<K> leases;
  private final Notices<K> notices;
  private final Commits<K> commits;
  private final PlainWrites<K> plainWrites;
  private final Touches touches;
  private final Expirations<K> expirations;
  private final Keyspace keyspace;
  private final AtomicBoolean closed = new AtomicBoolean();

  /** Whether a listener or the eviction listener needs to hear from Redis. */
  private volatile boolean subscribed;

  private RedisStore(RedisOptions<K, V> options, StoreListener<K> owner, Link link) {
    this.owner = owner;
    this.link = link;
    layout = new Layout(options.name());
    values = new Values<>(options);
    keys = new Keys<>(options, link, layout, values.format());
    remote = new Remote<>(link, layout, keys, options.nearCache().ticker());
    near = new NearCache<>(options.nearCache());
    table = near.table;
    reads = new Reads<>(options, remote, values, near);
    leases = new Leases<>(remote, reads, near);
    notices = new Notices<>(remote, owner, options.classLoader());
    commits = new Commits<>(options, owner, remote, near, notices);
    plainWrites = new PlainWrites<>(remote, commits, near, owner);
    touches = new Touches(remote, near);
    expirations = new Expirations<>(remote, reads, touches, owner);
    keyspace = new Keyspace(link, layout);
  }

  /** If it succeeds, the store releases the link when it closes. */
  static <K, V> Store<K, V> open(RedisOptions<K, V> options, StoreListener<K> owner, Link link) {
    RedisStore<K, V> store = new RedisStore<>(options, owner, link);
    link.tenants.add(store.layout.prefix, store);
    try {
      store.keys.checkEncodings();
      store.setListening(false);
      return store;
    } catch (RuntimeException | Error e) {
      link.tenants.remove(store.layout.prefix, store);
      throw e;
    }
  }

  @Override
  public K copyKey(K key) {
    return keys.copy(key);
  }

  @Override
  public Object encode(V value) {
    return values.encode(value);
  }

  @Override
  public V decode(Object packed) {
    return values.decode(packed);
  }

  @Override
  public @Nullable V get(K key, int hash) {
    Object packed = table.get(key, hash);
    return packed != null ? values.decode(packed) : fetch(key, hash);
  }

  private @Nullable V fetch(K key, int hash) {
    Entry<K> entry = reads.fetch(key, hash, true);
    if (entry == null) {
      return null;
    }
    if (remote.ticker.hasPassed(entry.lifetime().deadline())) {
      owner.expire(key, hash);
      return null;
    }
    return values.decode(Objects.requireNonNull(entry.stored()));
  }

  @Override
  public @Nullable Entry<K> find(K key, int hash, boolean hit) {
    Entry<K> copy = findNear(key, hash, hit);
    return copy != null ? copy : reads.fetch(key, hash, hit);
  }

  @Override
  public List<@Nullable Entry<K>> findAll(List<K> wanted, int[] hashes) {
    List<@Nullable Entry<K>> found = new ArrayList<>(wanted.size());
    for (int i = 0; i < hashes.length; i++) {
      found.add(findNear(wanted.get(i), hashes[i], true));
    }
    reads.fetchAll(wanted, hashes, found);
    return found;
  }

  /** Only Redis can say that an entry has expired: another node may have moved its deadline. */
  private @Nullable Entry<K> findNear(K key, int hash, boolean hit) {
    Entry<K> copy = table.find(key, hash, hit);
    if (copy != null && remote.ticker.hasPassed(copy.lifetime().deadline())) {
      near.expire(key, hash);
      return null;
    }
    return copy;
  }

  @Override
  public void setDeadline(Entry<K> found, long deadline) {
    if (found.stored() instanceof Touchable touchable) {
      touches.move(touchable.touch, found.lifetime(), deadline);
    }
  }

  @Override
  public Outcome tryPut(
      K key, int hash, Object packed, int weight, Lifetime created, @Nullable Lifetime updated) {
    return plainWrites
        .tryAll(List.of(new PlainWrite<>(key, hash, packed, created, updated)))
        .get(0);
  }

  @Override
  public Outcome tryRemove(K key, int hash) {
    return plainWrites.tryAll(List.of(PlainWrite.removal(key, hash))).get(0);
  }

  @Override
  public List<Outcome> tryAll(List<PlainWrite<K>> writes) {
    return plainWrites.tryAll(writes);
  }

  @Override
  public int lockOrder(K key, int hash) {
    return keys.placeOf(key).home().hashCode();
  }

  @Override
  public Entry<K> open(K key, int hash, Intent intent) {
    return leases.open(key, hash, intent);
  }

  @Override
  public List<Entry<K>> openAll(List<K> wanted, int[] hashes, Intent intent) {
    return leases.openAll(wanted, hashes, intent);
  }

  /** The put is checked against what the load first saw, so that other nodes' writes win. */
  @Override
  public Entry<K> current(Entry<K> opened) {
    return opened;
  }

  @Override
  public Outcome put(Entry<K> opened, Object packed, int weight, Lifetime lifetime) {
    return commits.put((Lease<K>) opened, (Encoded) packed, lifetime);
  }

  @Override
  public boolean remove(Entry<K> opened) {
    return opened instanceof Lease<K> lease && commits.remove(lease);
  }

  @Override
  public void release(Entry<K> opened) {
    if (opened instanceof Lease<K> lease) {
      if (lease.turn != null) {
        notices.end(lease.turn);
      }
      leases.release(lease);
    }
  }

  @Override
  public void awaitPuts(List<Entry<K>> opened) {
    try {
      opened.forEach(entry -> commits.awaitDeferred((Lease<K>) entry));
    } finally {
      opened.forEach(entry -> near.invalidate(((Lease<K>) entry).place.home()));
    }
  }

  @Override
  public void revokeLoads() {
    keyspace.revokeLoads();
  }

  @Override
  public void clear() {
    try {
      keyspace.clear();
    } finally {
      near.clear();
    }
  }

  @Override
  public long size() {
    if (!subscribed) {
      // A node that listened may have left expired entries in their grace period.
      expirations.sweep();
    }
    return keyspace.size();
  }

  @Override
  public Iterator<Entry<K>> entries() {
    keys.checkEncodings();
    return reads.entries(keyspace.entries());
  }

  @Override
  public List<Entry<K>> hottest(int limit) {
    return table.inspector().hottest(limit);
  }

  @Override
  public void sweep() {
    table.sweep();
    if ((subscribed || remote.hasOwnClock) && link.current() != null) {
      expirations.sweep();
    }
  }

  /** Any other node may give an entry one. */
  @Override
  public boolean hasDeadlines() {
    return true;
  }

  @Override
  public long capacity() {
    return table.capacity();
  }

  @Override
  public void setCapacity(long entries) {
    near.setCapacity(entries);
  }

  @Override
  public Occupancy occupancy() {
    return table.inspector().occupancy();
  }

  @Override
  public void setListening(boolean listening) {
    boolean wasListening = notices.isListening();
    boolean wasSubscribed = subscribed;
    notices.setListening(listening);
    subscribed = listening || owner.hearsEvictions();
    if (subscribed == wasSubscribed) {
      return;
    }
    if (!subscribed) {
      link.unsubscribeIfUnwanted(Layout.text(remote.channel));
      return;
    }
    try {
      link.subscribe(Layout.text(remote.channel));
    } catch (RuntimeException e) {
      notices.setListening(wasListening);
      subscribed = wasSubscribed;
      throw e;
    }
    if (!remote.hasOwnClock) {
      link.execute(this::adoptDeadlines);
    }
  }

  private void adoptDeadlines() {
    try {
      expirations.adopt(keyspace.entries(), () -> subscribed);
    } catch (CacheException | IllegalStateException e) {
      if (!closed.get()) {
        Log.GENERAL.warn(
            "Older entries under " + layout.prefix + " may expire without an event", e);
      }
    }
  }

  @Override
  public void close() {
    close(() -> {});
  }

  @Override
  public void destroy() {
    close(keyspace::destroy);
  }

  private void close(Runnable last) {
    if (closed.getAndSet(true)) {
      return;
    }
    try {
      link.tenants.remove(layout.prefix, this);
      notices.setListening(false);
      near.clear();
      if (subscribed) {
        subscribed = false;
        link.unsubscribeIfUnwanted(Layout.text(remote.channel));
      }
      touches.flush(Long.MAX_VALUE);
      leases.releaseAll();
      last.run();
    } finally {
      link.release();
    }
  }

  @Override
  public void audit() {
    near.audit();
  }

  @Override
  public void invalidate(String name) {
    if (name.equals(layout.format())) {
      keys.formatChanged();
    } else {
      near.invalidate(layout.homeOf(name));
    }
  }

  @Override
  public void reset() {
    near.clear();
    keys.formatChanged();
    notices.reset();
  }

  @Override
  public void notice(byte[] message) {
    Notice notice = Notice.parse(message);
    if (notice == null) {
      Log.GENERAL.warn("A message for " + layout.prefix + " is not a change, and is ignored", null);
      return;
    }
    // A listener that reads the key must not see an older value than its event's.
    String home = layout.homeOf(notice.name());
    near.invalidate(home);
    notices.arrive(home, notice);
  }

  @Override
  public @Nullable String channel() {
    return subscribed ? Layout.text(remote.channel) : null;
  }

  @Override
  public void tick() {
    leases.tick();
    touches.tick();
  }
}
