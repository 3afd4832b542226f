package dev.collisioncache.store.redis;

import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.heap.Table;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.ValueForms.Touchable;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.InvalidationRouter;
import dev.collisioncache.store.redis.layout.ChangeMessage;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Keeps entries in Redis. The capacity, the hottest keys and occupancy are the near cache's. */
final class RedisStore<K, V> implements SharedStore<K, V>, InvalidationRouter.Target {
  private final StoreListener<K> listener;
  private final ConnectionManager connections;
  private final RedisLayout layout;
  private final ValueForms<V> values;
  private final KeyMapper<K> keys;
  private final ScriptRunner<K> scripts;
  private final NearCache<K> near;
  private final Table<K, Object> table;
  private final RemoteReads<K> reads;
  private final LeaseManager<K> leases;
  private final RemoteEventDispatcher<K> events;
  private final LeasedWrites<K> leasedWrites;
  private final PlainWrites<K> plainWrites;
  private final DeadlineUpdater deadlines;
  private final RedisSweep<K> sweep;
  private final KeyspaceScanner keyspace;
  private final AtomicBoolean closed = new AtomicBoolean();

  /** Whether a listener or the eviction listener needs to hear from Redis. */
  private volatile boolean subscribed;

  private RedisStore(
      RedisOptions<K, V> options, StoreListener<K> listener, ConnectionManager connections) {
    this.listener = listener;
    this.connections = connections;
    layout = new RedisLayout(options.name());
    values = new ValueForms<>(options);
    keys = new KeyMapper<>(options, connections, layout, values.format());
    scripts = new ScriptRunner<>(connections, layout, keys, options.nearCache().ticker());
    near = new NearCache<>(options.nearCache());
    table = near.table;
    reads = new RemoteReads<>(options, scripts, values, near);
    leases = new LeaseManager<>(scripts, reads, near);
    events = new RemoteEventDispatcher<>(scripts, listener, options.classLoader());
    leasedWrites = new LeasedWrites<>(options, listener, scripts, near, events);
    plainWrites = new PlainWrites<>(scripts, leasedWrites, near, listener);
    deadlines = new DeadlineUpdater(scripts, near);
    sweep = new RedisSweep<>(scripts, reads, deadlines, listener);
    keyspace = new KeyspaceScanner(connections, layout);
  }

  /** If it succeeds, the store releases the client when it closes. */
  static <K, V> Store<K, V> open(
      RedisOptions<K, V> options, StoreListener<K> listener, ConnectionManager connections) {
    RedisStore<K, V> store = new RedisStore<>(options, listener, connections);
    connections.router.add(store.layout.prefix, store);
    try {
      store.keys.checkEncodings();
      store.setListening(false);
      return store;
    } catch (RuntimeException | Error e) {
      connections.router.remove(store.layout.prefix, store);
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
  public V decode(Object storedValue) {
    return values.decode(storedValue);
  }

  @Override
  public @Nullable V get(K key, int hash) {
    Object storedValue = table.get(key, hash);
    return storedValue != null ? values.decode(storedValue) : fetch(key, hash);
  }

  private @Nullable V fetch(K key, int hash) {
    Entry<K> entry = reads.fetch(key, hash, true);
    if (entry == null) {
      return null;
    }
    if (scripts.ticker.hasPassed(entry.lifetime().deadline())) {
      listener.expire(key, hash);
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
    if (copy != null && scripts.ticker.hasPassed(copy.lifetime().deadline())) {
      near.expire(key, hash);
      return null;
    }
    return copy;
  }

  @Override
  public void setDeadline(Entry<K> found, long deadline) {
    if (found.stored() instanceof Touchable touchable) {
      deadlines.move(touchable.touch, found.lifetime(), deadline);
    }
  }

  @Override
  public Outcome tryPut(
      K key,
      int hash,
      Object storedValue,
      int weight,
      Lifetime created,
      @Nullable Lifetime updated) {
    return plainWrites
        .tryAll(List.of(new PlainWrite<>(key, hash, storedValue, weight, created, updated)))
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
    return keys.locationOf(key).home().hashCode();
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
  public Outcome put(Entry<K> opened, Object storedValue, int weight, Lifetime lifetime) {
    return leasedWrites.put((Lease<K>) opened, (Encoded) storedValue, lifetime);
  }

  @Override
  public boolean remove(Entry<K> opened) {
    return opened instanceof Lease<K> lease && leasedWrites.remove(lease);
  }

  @Override
  public void release(Entry<K> opened) {
    if (opened instanceof Lease<K> lease) {
      if (lease.commit != null) {
        events.end(lease.commit);
      }
      leases.release(lease);
    }
  }

  @Override
  public void awaitPuts(List<Entry<K>> opened) {
    try {
      opened.forEach(entry -> leasedWrites.awaitDeferred((Lease<K>) entry));
    } finally {
      opened.forEach(entry -> near.invalidate(((Lease<K>) entry).location.home()));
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
      sweep.sweep();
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
    if ((subscribed || scripts.hasOwnClock) && connections.current() != null) {
      sweep.sweep();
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
    boolean wasListening = events.isListening();
    boolean wasSubscribed = subscribed;
    events.setListening(listening);
    subscribed = listening || listener.hearsEvictions();
    if (subscribed == wasSubscribed) {
      return;
    }
    if (!subscribed) {
      connections.unsubscribeIfUnwanted(RedisLayout.text(scripts.channel));
      return;
    }
    try {
      connections.subscribe(RedisLayout.text(scripts.channel));
    } catch (RuntimeException e) {
      events.setListening(wasListening);
      subscribed = wasSubscribed;
      throw e;
    }
    if (!scripts.hasOwnClock) {
      connections.execute(this::adoptDeadlines);
    }
  }

  private void adoptDeadlines() {
    try {
      sweep.adopt(keyspace.entries(), () -> subscribed);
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
      connections.router.remove(layout.prefix, this);
      events.setListening(false);
      near.clear();
      if (subscribed) {
        subscribed = false;
        connections.unsubscribeIfUnwanted(RedisLayout.text(scripts.channel));
      }
      deadlines.flush(Long.MAX_VALUE);
      leases.releaseAll();
      last.run();
    } finally {
      connections.release();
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
    events.reset();
  }

  @Override
  public void notice(byte[] message) {
    ChangeMessage notice = ChangeMessage.parse(message);
    if (notice == null) {
      Log.GENERAL.warn("A message for " + layout.prefix + " is not a change, and is ignored", null);
      return;
    }
    // A listener that reads the key must not see an older value than its event's.
    String home = layout.homeOf(notice.name());
    near.invalidate(home);
    events.arrive(home, notice);
  }

  @Override
  public @Nullable String channel() {
    return subscribed ? RedisLayout.text(scripts.channel) : null;
  }

  @Override
  public void tick() {
    leases.tick();
    deadlines.tick();
  }
}
