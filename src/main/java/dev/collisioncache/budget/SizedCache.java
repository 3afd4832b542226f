package dev.collisioncache.budget;

import static dev.collisioncache.config.CacheSettings.UNBOUNDED;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.budget.SimulationLadder.Range;
import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.manager.HibernateTimestamps;
import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.StoreFactory;
import dev.collisioncache.engine.stats.AccessObserver;
import dev.collisioncache.engine.stats.ReadSampler;
import dev.collisioncache.spi.SizingAdvice;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.HeapPart;
import java.util.OptionalDouble;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * What a cache has beside its engine if bytes limit it or it gives advice. A cache with a limit of
 * bytes and no budget to share has a budget of its own. Both faces open their caches through here.
 */
public final class SizedCache implements AccessObserver {
  /** How many entries a simulation holds, and how much of its cache's memory pays for each. */
  private static final int MAX_SAMPLE = 256;

  private static final int MIN_SAMPLE = 16;
  private static final int BYTES_PER_SAMPLED_ENTRY = 8192;

  /** How many times its size, or an equal share, a cache's simulations reach. */
  private static final int REACH = 8;

  final Profile profile;
  private final String name;
  private final Storage storage;
  private final @Nullable Budget budget;
  private final @Nullable Account account;
  private final @Nullable SampledMeter sampledMeter;
  private final LoadCost loadCost = new LoadCost();
  private volatile @Nullable Engine<?, ?> engine;

  private SizedCache(
      CacheSettings<?, ?> settings, @Nullable Budget shared, LongPredicate keepsAll) {
    name = settings.name();
    storage = settings.storage();
    profile = new Profile(StoreFactory.tickerFor(settings), settings.capacity(), this::range);
    long maxBytes = heapLimit(settings);
    long maxWeight = settings.getLong(Setting.MAX_WEIGHT);
    Budget chosen = shared != null || maxBytes == UNBOUNDED ? shared : new Budget(maxBytes);
    budget = chosen;
    account =
        chosen == null
            ? null
            : new Account(
                chosen,
                new Account.Terms(name, maxBytes, maxWeight, keepsAll),
                bytes -> chosen.admit(this, bytes),
                profile::footprint);
    sampledMeter = chosen == null && !isInBytes() ? new SampledMeter(name, maxWeight) : null;
  }

  /** Whether a budget would have anything to limit: a heap cache, heap tier or near cache. */
  public static boolean usesHeap(CacheSettings<?, ?> settings) {
    return switch (settings.storage()) {
      case HEAP, REDIS -> true;
      case OFF_HEAP, FILE -> settings.heapTierEntries() > 0;
    };
  }

  /** Opens a cache as {@link Engine#open} does, in a budget if there is one. */
  public static <K, V> Engine<K, V> open(
      CacheSettings<K, V> settings, @Nullable Budget budget, Runnable onClose) {
    Budget shared = usesHeap(settings) ? budget : null;
    boolean advises = shared != null || settings.isOn(Setting.SIZING_ADVICE);
    if (!advises && heapLimit(settings) == UNBOUNDED) {
      return Engine.open(settings, null, null, onClose);
    }
    // The budget takes the place of the default capacity, but not for the store below a tier.
    boolean capacityIsOnHeap =
        settings.storage() == Storage.HEAP || settings.storage() == Storage.REDIS;
    CacheSettings<K, V> effective =
        shared != null && capacityIsOnHeap && !settings.isSet(Setting.CAPACITY)
            ? settings.with(Setting.CAPACITY, UNBOUNDED)
            : settings;
    SizedCache sized = new SizedCache(effective, shared, keepsAll(settings));
    Engine<K, V> opened =
        Engine.open(
            effective,
            sized.meter(),
            advises ? sized : null,
            () -> {
              sized.leave();
              onClose.run();
            });
    sized.join(opened);
    return opened;
  }

  /** Returns null if the cache gives no advice. */
  public static @Nullable SizedCache of(Engine<?, ?> engine) {
    return engine.stats().observer() instanceof SizedCache sized ? sized : null;
  }

  public String name() {
    return name;
  }

  /** A Redis cache advises on its near cache, whose hits the engine cannot tell from Redis's. */
  public SizingAdvice advice() {
    Engine<?, ?> cache = engine();
    cache.checkOpen();
    long entries = cache.localSize();
    long bytes = isInBytes() ? cache.occupancy().usedBytes() : heapBytes();
    MissCurve curve = profile.curve();
    double missRatio =
        storage == Storage.REDIS ? Math.min(1, curve.at((double) entries)) : profile.missRatio();
    return new Advice(entries, bytes, missRatio, curve);
  }

  @Override
  public ReadSampler reads() {
    return profile.sampler;
  }

  @Override
  public void written(int hash, long deadline) {
    profile.written(hash, deadline);
  }

  @Override
  public void removed(int hash) {
    profile.removed(hash);
  }

  @Override
  public void cleared() {
    profile.cleared();
    if (budget != null) {
      budget.release(this);
    }
  }

  @Override
  public void loaded(int keys, long nanos) {
    loadCost.add(keys, nanos);
  }

  Account account() {
    return requireNonNull(account);
  }

  long heapBytes() {
    return sampledMeter != null
        ? sampledMeter.bytes(part())
        : account().held() + account().measureOverhead();
  }

  /** A miss in a heap tier or a near cache runs no loader. */
  OptionalDouble missCost() {
    return storage == Storage.HEAP ? loadCost.nanos() : OptionalDouble.empty();
  }

  private static long heapLimit(CacheSettings<?, ?> settings) {
    return switch (settings.storage()) {
      case HEAP, REDIS -> settings.getLong(Setting.MAX_BYTES);
      case OFF_HEAP, FILE -> usesHeap(settings) ? settings.getLong(Setting.HEAP_BYTES) : UNBOUNDED;
    };
  }

  /** A tier or a near cache holds only copies, so nothing is lost when it evicts. */
  private static LongPredicate keepsAll(CacheSettings<?, ?> settings) {
    if (settings.storage() != Storage.HEAP
        || settings.getLong(Setting.MAX_BYTES) != UNBOUNDED
        || settings.getLong(Setting.MAX_WEIGHT) != UNBOUNDED) {
      return capacity -> false;
    }
    boolean holdsTimestamps = HibernateTimestamps.isRegion(settings.name());
    boolean capacityIsChosen = settings.isSet(Setting.CAPACITY);
    return capacity -> holdsTimestamps || (capacityIsChosen && capacity == UNBOUNDED);
  }

  private @Nullable HeapMeter meter() {
    return account != null ? account : sampledMeter;
  }

  private void join(Engine<?, ?> opened) {
    engine = opened;
    if (budget != null) {
      account().attach(part());
      budget.join(this);
    }
  }

  private void leave() {
    if (budget != null) {
      budget.leave(this);
    }
  }

  private Range range() {
    double entries = (double) engine().localSize();
    if (budget == null) {
      return new Range(entries, REACH * Math.max(entries, MAX_SAMPLE), MAX_SAMPLE);
    }
    long expected = account().expectedBytes();
    double affordable =
        Math.min((double) budget.maxBytes(), 2.0 * REACH * expected) / account().entryBytes();
    long sample = Math.max(MIN_SAMPLE, Math.min(MAX_SAMPLE, expected / BYTES_PER_SAMPLED_ENTRY));
    return new Range(
        (double) account().entries(), Math.max(2.0 * entries, affordable), (int) sample);
  }

  private boolean isInBytes() {
    return storage == Storage.OFF_HEAP || storage == Storage.FILE;
  }

  private HeapPart part() {
    return requireNonNull(engine().heapPart());
  }

  private Engine<?, ?> engine() {
    return requireNonNull(engine);
  }
}
