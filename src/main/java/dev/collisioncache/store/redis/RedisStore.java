package dev.collisioncache.store.redis;

import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.HeapPart;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.SharedStore.Exchange;
import dev.collisioncache.store.SharedStore.Health;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.SharedStore.Requirement;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.heap.Table;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.ValueForms.Touchable;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.store.redis.layout.RedisLayout;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps entries in Redis. It wires the package's parts, starts and stops them, and hands each
 * operation to one. The capacity, the hottest keys and occupancy are the near cache's.
 */
final class RedisStore<K, V> implements SharedStore<K, V> {
  private final StoreListener<K> listener;
  private final ConnectionManager connections;
  private final RedisLayout layout;
  private final ValueForms<V> values;
  private final KeyMapper<K> keys;
  private final ScriptRunner<K> scripts;
  private final KeyspaceScanner keyspace;
  private final StoredExpiry<K, V> storedExpiry;
  private final NearCache<K> near;
  private final Table<K, Object> table;
  private final RemoteReads<K> reads;
  private final RemoteEventDispatcher<K> events;
  private final UnleasedWrites<K> plainWrites;
  private final DeadlineUpdater deadlines;
  private final RedisSweep<K> sweep;
  private final OutageFallback<K> fallback;
  private final LeaseManager<K> leases;
  private final Lookups<K> lookups;
  private final OpenedKeys<K> openedKeys;
  private final WholeCache<K> wholeCache;
  private final RemoteChanges<K> changes;
  private final AtomicBoolean closed = new AtomicBoolean();

  private volatile boolean started;

  private RedisStore(
      RedisOptions<K, V> options, StoreListener<K> listener, ConnectionManager connections) {
    this.listener = listener;
    this.connections = connections;
    layout = new RedisLayout(options.server().prefix(), options.name());
    values = new ValueForms<>(options);
    keys = new KeyMapper<>(options, connections, layout, values.format());
    scripts = new ScriptRunner<>(options, connections, layout, keys);
    CollisionResolver<K> collisions = new CollisionResolver<>(scripts);
    keyspace = new KeyspaceScanner(connections, layout);
    storedExpiry = new StoredExpiry<>(scripts, keyspace, values, options.expiry());
    near = new NearCache<>(options.nearCache(), options.meter());
    table = near.table;
    reads = new RemoteReads<>(options, scripts, collisions, storedExpiry, values, near);
    events = new RemoteEventDispatcher<>(scripts, listener, options.classLoader());
    EntryWriter writer = new EntryWriter(options, scripts, collisions);
    LeasedWrites<K> leasedWrites = new LeasedWrites<>(scripts, writer, near, events, listener);
    plainWrites = new UnleasedWrites<>(scripts, collisions, writer, reads, near);
    deadlines = new DeadlineUpdater(scripts, near);
    sweep = new RedisSweep<>(scripts, keyspace, reads, listener);
    leases = new LeaseManager<>(scripts, collisions, reads, near, events);
    Removals<K> removals =
        new Removals<>(options, plainWrites, leases, leasedWrites, keyspace, collisions, near);
    fallback = new OutageFallback<>(options, connections, keys, near, removals);
    lookups = new Lookups<>(near, reads, fallback, scripts.ticker, listener);
    wholeCache = new WholeCache<>(keyspace, keys, reads, removals, fallback);
    openedKeys = new OpenedKeys<>(leases, leasedWrites, fallback);
    changes = new RemoteChanges<>(scripts, near, events, sweep, fallback, this::tick);
  }

  /** If it succeeds, the store releases the connections when it closes. */
  static <K, V> Store<K, V> open(
      RedisOptions<K, V> options, StoreListener<K> listener, ConnectionManager connections) {
    RedisStore<K, V> store = new RedisStore<>(options, listener, connections);
    try {
      store.start();
      return store;
    } catch (RuntimeException | Error e) {
      store.stop();
      throw e;
    }
  }

  private void start() {
    connections.router.add(layout.prefix, changes);
    try {
      // During a known outage, each new cache would otherwise wait for the silent server.
      if (!fallback.isActive()) {
        connections.start();
        keys.checkEncodings();
        storedExpiry.open();
        if (table.capacity() > 0 && connections.refusesTracking()) {
          reads.warnOfTracking();
        }
      }
    } catch (RedisUnavailableException e) {
      fallback.fail(e, List.of());
    }
    setListening(false);
    started = true;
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
  public V decode(Object stored) {
    return values.decode(stored);
  }

  @Override
  public @Nullable V get(K key, int hash) {
    Object stored = table.get(key, hash);
    if (stored == null) {
      stored = lookups.fetchLive(key, hash);
    }
    return stored == null ? null : values.decode(stored);
  }

  @Override
  public @Nullable Entry<K> find(K key, int hash, boolean hit) {
    return lookups.find(key, hash, hit);
  }

  @Override
  public List<@Nullable Entry<K>> findAll(List<K> wanted, int[] hashes) {
    return lookups.findAll(wanted, hashes);
  }

  @Override
  public @Nullable Entry<K> findKey(K key, int hash, boolean hit) {
    return lookups.findKey(key, hash, hit);
  }

  @Override
  public void setDeadline(Entry<K> found, long deadline) {
    if (found.stored() instanceof Touchable touchable
        && !deadlines.moveLater(touchable.touch, found.lifetime(), deadline)) {
      fallback.run(() -> deadlines.moveNow(touchable.touch, found.lifetime(), deadline));
    }
  }

  @Override
  public Outcome tryPut(
      K key, int hash, Object stored, int weight, Lifetime created, @Nullable Lifetime updated) {
    return tryAll(List.of(new PlainWrite<>(key, hash, stored, weight, created, updated))).get(0);
  }

  @Override
  public Outcome tryRemove(K key, int hash) {
    return tryAll(List.of(PlainWrite.removal(key, hash))).get(0);
  }

  @Override
  public List<Outcome> tryAll(List<PlainWrite<K>> writes) {
    if (!fallback.isOn()) {
      return plainWrites.tryAll(writes, listener::mayBeLocked);
    }
    return fallback.write(
        writes.stream().map(PlainWrite::key).toList(),
        () -> plainWrites.tryAll(writes, listener::mayBeLocked),
        Collections.nCopies(writes.size(), Outcome.SUPERSEDED));
  }

  @Override
  public Exchange<K> tryIf(PlainWrite<K> write, Requirement requirement) {
    if (fallback.isActive() || listener.mayBeLocked(write.hash())) {
      return new Exchange<>(Outcome.NEEDS_LOCK, null);
    }
    Supplier<Exchange<K>> exchange = () -> plainWrites.tryIf(write, requirement);
    return requirement.isAlwaysMet()
        ? fallback.write(List.of(write.key()), exchange, new Exchange<>(Outcome.SUPERSEDED, null))
        : fallback.writeOrThrow(write.key(), exchange);
  }

  @Override
  public int lockOrder(K key, int hash) {
    return keys.uncheckedLocationOf(key).home().hashCode();
  }

  @Override
  public Entry<K> open(K key, int hash, Intent intent) {
    return openedKeys.open(key, hash, intent);
  }

  @Override
  public List<Entry<K>> openAll(List<K> wanted, int[] hashes, Intent intent) {
    return openedKeys.openAll(wanted, hashes, intent);
  }

  @Override
  public void requireServer(Entry<K> opened) {
    openedKeys.requireServer(opened);
  }

  @Override
  public Entry<K> current(Entry<K> opened) {
    return openedKeys.current(opened);
  }

  @Override
  public Outcome put(Entry<K> opened, Object stored, int weight, Lifetime lifetime) {
    return openedKeys.put(opened, (Encoded) stored, lifetime);
  }

  @Override
  public boolean remove(Entry<K> opened) {
    return openedKeys.remove(opened);
  }

  @Override
  public void release(Entry<K> opened) {
    openedKeys.release(opened);
  }

  @Override
  public void awaitPuts(List<Entry<K>> opened) {
    openedKeys.awaitPuts(opened);
  }

  @Override
  public Iterator<Entry<K>> keysToRemove() {
    return wholeCache.keysToRemove();
  }

  @Override
  public void clear() {
    wholeCache.clear();
  }

  @Override
  public long size() {
    if (!reportsExpiry()) {
      // A node that listened may have left expired entries in their grace period.
      fallback.run(sweep::sweep);
    }
    return wholeCache.size();
  }

  @Override
  public Iterator<Entry<K>> entries() {
    return wholeCache.iterate(true);
  }

  @Override
  public Iterator<Entry<K>> keys() {
    return wholeCache.iterate(false);
  }

  @Override
  public List<Entry<K>> hottest(int limit) {
    return table.inspector().hottest(limit);
  }

  @Override
  public void sweep() {
    table.sweep();
    if (reportsExpiry() && connections.isConnected()) {
      fallback.run(sweep::sweep);
    }
  }

  private boolean reportsExpiry() {
    return !closed.get() && (changes.isSubscribed() || scripts.hasOwnClock);
  }

  /** Whatever this cache's settings are, another node may give an entry a deadline. */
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
  public HeapPart heapPart() {
    return near.metered;
  }

  @Override
  public Occupancy occupancy() {
    return table.inspector().occupancy();
  }

  @Override
  public Health health() {
    String problem = connections.outage();
    if (problem == null && !connections.isConnected()) {
      problem = connections.address + " is not connected";
    } else if (problem == null && fallback.isActive()) {
      problem = connections.address + " has failed, and reads miss until this node has caught up";
    }
    return new Health(connections.address.toString(), problem);
  }

  @Override
  public void setListening(boolean listening) {
    if (changes.subscribe(listening, listener.hearsEvictions())) {
      sweep.noteSubscription();
      sweep.tick(this::reportsExpiry);
    }
  }

  @Override
  public void close() {
    close(fallback::close);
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
      stop();
      last.run();
    } finally {
      connections.release();
    }
  }

  /** Sends what nobody has waited for, if Redis is there to take it. */
  private void stop() {
    closed.set(true);
    connections.router.remove(layout.prefix, changes);
    changes.subscribe(false, false);
    storedExpiry.close();
    near.clear();
    long deadline = connections.isConnected() ? connections.deadline() : System.nanoTime();
    leases.close(deadline);
    deadlines.flush(deadline);
    scripts.flush(deadline);
  }

  @Override
  public void audit() {
    near.audit();
  }

  private void tick() {
    if (started) {
      near.tick();
      leases.tick();
      deadlines.tick();
      scripts.tick();
      events.tick();
      storedExpiry.tick();
      sweep.tick(this::reportsExpiry);
      fallback.tick();
    }
  }
}
