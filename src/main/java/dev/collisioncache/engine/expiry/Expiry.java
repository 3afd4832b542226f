package dev.collisioncache.engine.expiry;

import static dev.collisioncache.store.Lifetime.NEVER;

import dev.collisioncache.config.EntryExpiryPolicy;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.ExpiryRule;
import dev.collisioncache.store.FreshReads;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.util.Log;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import javax.cache.expiry.AccessedExpiryPolicy;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.EternalExpiryPolicy;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.expiry.ModifiedExpiryPolicy;
import javax.cache.expiry.TouchedExpiryPolicy;
import org.jspecify.annotations.Nullable;

/**
 * Works out entries' times from the expiry options and the JSR-107 policy. The earliest deadline
 * that any of them gives counts, except that an entry's own time to live replaces those of the
 * policy and of {@code expire-after-write}.
 */
public final class Expiry<K, V> implements ExpiryRule<K, V> {
  /** A duration that is not set, or that keeps the deadline. */
  public static final long UNSET = -1;

  /** These are final and return constants, so their answers may be worked out in advance. */
  private static final Set<Class<?>> STANDARD_POLICIES =
      Set.of(
          CreatedExpiryPolicy.class,
          ModifiedExpiryPolicy.class,
          AccessedExpiryPolicy.class,
          TouchedExpiryPolicy.class);

  /** Below this, expiry after access is exact. */
  private static final long MIN_IDLE_FOR_SLACK = 10_000;

  private static final long MAX_SLACK = 1000;

  private final String name;
  private final Ticker ticker;
  private final @Nullable ExpiryPolicy policy;
  private final @Nullable BiFunction<? super K, ? super V, @Nullable Duration> expireAfter;
  private final long afterWrite;
  private final long afterAccess;
  private final long refreshAfter;

  /** The time that an entry has left after a read. A custom policy is asked at each read too. */
  private final long idle;

  /** A read moves a deadline only if it gains more than this, which saves most hits a write. */
  private final long slack;

  /** Whether a read may bring a deadline forward, or needs the user's policy or exact clock. */
  private volatile boolean readsAreExact;

  /** Whether expire-after-access slides beneath a policy's deadline, which reads leave alone. */
  private final boolean policyIsLimit;

  /** Whether nothing expires or refreshes, unless it is given a time to live of its own. */
  public final boolean isOff;

  public final boolean readsMoveDeadline;
  public final boolean refreshes;

  /** Whether an update leaves the whole lifetime as it is. */
  public final boolean updatesKeepLifetime;

  /** Whether a write's lifetime can be worked out before it is known what the key holds. */
  public final boolean isPredictable;

  public Expiry(
      String name,
      Ticker ticker,
      @Nullable ExpiryPolicy expiryPolicy,
      @Nullable BiFunction<? super K, ? super V, @Nullable Duration> expireAfter,
      @Nullable Duration expireAfterWrite,
      @Nullable Duration expireAfterAccess,
      @Nullable Duration refreshAfterWrite) {
    this.name = name;
    this.ticker = ticker;
    policy = expiryPolicy instanceof EternalExpiryPolicy ? null : expiryPolicy;
    this.expireAfter = expireAfter;
    afterWrite = expireAfterWrite == null ? NEVER : millis(expireAfterWrite);
    afterAccess = expireAfterAccess == null ? NEVER : millis(expireAfterAccess);
    refreshAfter = refreshAfterWrite == null ? NEVER : millis(refreshAfterWrite);
    refreshes = refreshAfter != NEVER;
    boolean anyOption =
        afterWrite != NEVER || afterAccess != NEVER || refreshes || expireAfter != null;
    boolean custom = policy != null && !STANDARD_POLICIES.contains(policy.getClass());
    isOff = policy == null && !anyOption;
    boolean policySlides = custom || (policy != null && policy.getExpiryForAccess() != null);
    readsMoveDeadline = afterAccess != NEVER || policySlides;
    policyIsLimit = afterAccess != NEVER && !policySlides;
    long byPolicy = policy == null || custom ? UNSET : millis(policy.getExpiryForAccess());
    idle = byPolicy == UNSET ? afterAccess : Math.min(byPolicy, afterAccess);
    slack = idle < MIN_IDLE_FOR_SLACK ? 0 : Math.min(MAX_SLACK, idle / 100);
    readsAreExact = custom || (readsMoveDeadline && !ticker.isCoarse());
    updatesKeepLifetime = policy != null && !custom && policy.getExpiryForUpdate() == null;
    isPredictable = !custom && expireAfter == null && !(updatesKeepLifetime && anyOption);
  }

  /** Saturates, and counts a negative duration as none at all. */
  public static long millis(Duration duration) {
    return Math.max(0, TimeUnit.MILLISECONDS.convert(duration));
  }

  public static long millisOrUnset(@Nullable Duration duration) {
    return duration == null ? UNSET : millis(duration);
  }

  /** Returns the entry unless it has expired. */
  public @Nullable Entry<K> live(@Nullable Entry<K> entry) {
    return entry == null || hasExpired(entry.lifetime()) ? null : entry;
  }

  public Duration timeLeft(Lifetime lifetime) {
    return lifetime.deadline() == NEVER
        ? ChronoUnit.FOREVER.getDuration()
        : Duration.ofMillis(Math.max(0, lifetime.deadline() - ticker.now()));
  }

  public boolean hasExpired(Lifetime lifetime) {
    return ticker.hasPassed(lifetime.deadline());
  }

  /** An update that has expired already stored nothing, though JSR-107 counts it as done. */
  public boolean countsAsStored(Lifetime updated) {
    return policy != null || !hasExpired(updated);
  }

  public boolean needsRefresh(Lifetime lifetime) {
    return refreshes && ticker.hasPassed(lifetime.refreshAt());
  }

  /** Returns a new entry's lifetime, or null if it must not be cached. */
  public @Nullable Lifetime onCreate(K key, V value) {
    return onWrite(key, value, null, () -> value, UNSET);
  }

  /**
   * Returns a written entry's lifetime, or null if it is new and must not be cached.
   *
   * @param old the lifetime of the live entry that it replaces
   * @param oldValue decodes that entry's value, for a policy that asks
   * @param timeToLive the entry's own, or {@link #UNSET}
   */
  public @Nullable Lifetime onWrite(
      K key, V value, @Nullable Lifetime old, Supplier<V> oldValue, long timeToLive) {
    if (isOff && timeToLive == UNSET) {
      return Lifetime.ETERNAL;
    }
    try {
      long own = timeToLive;
      if (own == UNSET && expireAfter != null) {
        own = millisOrUnset(expireAfter.apply(key, value));
      }
      if (own != UNSET && idle < afterAccess && !readsAreExact) {
        // The first read may shorten this lifetime to the policy's.
        readsAreExact = true;
      }
      long now = ticker.now();
      long limit = Ticker.plus(now, own == UNSET ? afterWrite : own);
      long deadline = Ticker.plus(now, afterAccess);
      if (policy != null && own == UNSET) {
        long byPolicy = policyDeadline(askOnWrite(policy, key, value, old, oldValue), old, now);
        if (policyIsLimit) {
          limit = Math.min(limit, byPolicy);
        } else {
          deadline = Math.min(deadline, byPolicy);
        }
      }
      deadline = Math.min(deadline, limit);
      if (old == null && deadline <= now) {
        return null;
      }
      return new Lifetime(
          deadline, readsMoveDeadline ? limit : NEVER, Ticker.plus(now, refreshAfter));
    } catch (Exception e) {
      Log.of(name).warn("the expiry of a written entry could not be worked out", e);
      return old;
    }
  }

  /** Whether a read may leave a deadline alone if that is at least {@link #minDeadline}. */
  public boolean maySkipReads() {
    return !readsAreExact;
  }

  /** Returns the earliest deadline that is within the slack of what a read would set now. */
  public long minDeadline() {
    if (!readsMoveDeadline) {
      return FreshReads.ANY_DEADLINE;
    }
    return Ticker.plus(ticker.nowOrLater(slack), idle == NEVER ? NEVER : idle - slack);
  }

  @Override
  public long fingerprint() {
    if (isOff) {
      return NONE;
    }
    if (expireAfter != null || (policy != null && !STANDARD_POLICIES.contains(policy.getClass()))) {
      return UNKNOWN;
    }
    // Files and servers store the result. It mixes the three durations of a new entry.
    long created = policy == null ? UNSET : millis(policy.getExpiryForCreation());
    long byPolicy = created == UNSET ? NEVER : created;
    long limit = Math.min(afterWrite, policyIsLimit ? byPolicy : NEVER);
    long deadline = Math.min(limit, Math.min(afterAccess, byPolicy));
    long mixed = readsMoveDeadline ? 1 : 2;
    for (long duration : new long[] {deadline, readsMoveDeadline ? limit : NEVER, refreshAfter}) {
      mixed = (mixed ^ duration) * 0x9E3779B97F4A7C15L;
      mixed ^= mixed >>> Integer.SIZE;
    }
    return mixed | Long.MIN_VALUE;
  }

  @Override
  public Lifetime longest(Supplier<K> key, Supplier<V> value) {
    long own =
        expireAfter == null ? UNSET : millisOrUnset(expireAfter.apply(key.get(), value.get()));
    long byPolicy = policy == null || own != UNSET ? NEVER : longestAnswer(policy, key, value);
    long limit = Math.min(own == UNSET ? afterWrite : own, policyIsLimit ? byPolicy : NEVER);
    long now = ticker.now();
    return new Lifetime(
        Ticker.plus(now, Math.min(limit, Math.min(afterAccess, byPolicy))),
        readsMoveDeadline ? Ticker.plus(now, limit) : NEVER,
        Ticker.plus(now, refreshAfter));
  }

  /** A policy may have set a stored entry's deadline at its creation, an update or a read. */
  private long longestAnswer(ExpiryPolicy policy, Supplier<K> key, Supplier<V> value) {
    if (policy instanceof EntryExpiryPolicy byEntry) {
      K ownKey = key.get();
      V ownValue = value.get();
      Duration created = byEntry.forCreation(ownKey, ownValue);
      long updated = millisOrUnset(byEntry.forUpdate(ownKey, value, ownValue, created));
      long read = millisOrUnset(byEntry.forAccess(ownKey, value, created));
      return Math.max(millis(created), Math.max(updated, read));
    }
    long created = millis(policy.getExpiryForCreation());
    long later = Math.max(millis(policy.getExpiryForUpdate()), millis(policy.getExpiryForAccess()));
    return created == UNSET ? NEVER : Math.max(created, later);
  }

  /** Moves the deadline of a live entry that has just been read. */
  public void touch(Store<K, V> store, Entry<K> entry) {
    if (readsMoveDeadline && !isWithinSlack(entry.lifetime().deadline())) {
      long deadline = onRead(store, entry);
      if (deadline != entry.lifetime().deadline()) {
        store.setDeadline(entry, deadline);
      }
    }
  }

  private boolean isWithinSlack(long deadline) {
    if (readsAreExact || slack == 0) {
      return false;
    }
    long min = minDeadline();
    return deadline >= min && deadline - min <= slack;
  }

  private long onRead(Store<K, V> store, Entry<K> entry) {
    Lifetime lifetime = entry.lifetime();
    try {
      long byPolicy = policy == null ? UNSET : askOnRead(policy, store, entry);
      if (byPolicy == UNSET && afterAccess == NEVER) {
        return lifetime.deadline();
      }
      long left = byPolicy == UNSET ? afterAccess : Math.min(byPolicy, afterAccess);
      return Math.min(lifetime.limit(), Ticker.plus(ticker.now(), left));
    } catch (Exception e) {
      Log.of(name).warn("the expiry of a read entry could not be worked out", e);
      return lifetime.deadline();
    }
  }

  private long askOnWrite(
      ExpiryPolicy policy, K key, V value, @Nullable Lifetime old, Supplier<V> oldValue) {
    if (policy instanceof EntryExpiryPolicy seesEntry) {
      return millisOrUnset(
          old == null
              ? seesEntry.forCreation(key, value)
              : seesEntry.forUpdate(key, oldValue, value, timeLeft(old)));
    }
    return millis(old == null ? policy.getExpiryForCreation() : policy.getExpiryForUpdate());
  }

  private long askOnRead(ExpiryPolicy policy, Store<K, V> store, Entry<K> entry) {
    if (policy instanceof EntryExpiryPolicy seesEntry) {
      Supplier<V> value = () -> store.decode(Objects.requireNonNull(entry.stored()));
      return millisOrUnset(seesEntry.forAccess(entry.key(), value, timeLeft(entry.lifetime())));
    }
    return millis(policy.getExpiryForAccess());
  }

  private long policyDeadline(long duration, @Nullable Lifetime old, long now) {
    if (duration != UNSET) {
      return Ticker.plus(now, duration);
    }
    if (old == null) {
      return NEVER;
    }
    return policyIsLimit ? old.limit() : old.deadline();
  }

  private static long millis(javax.cache.expiry.@Nullable Duration duration) {
    if (duration == null) {
      return UNSET;
    }
    return duration.isEternal()
        ? NEVER
        : duration.getTimeUnit().toMillis(duration.getDurationAmount());
  }
}
