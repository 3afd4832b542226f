package dev.collisioncache.bench.subject;

import java.time.Duration;
import java.util.function.Function;

/** What a workload asks of a heap cache. The expiry and the loader may be null. */
public record Spec<K, V>(
    Class<K> keyType,
    Class<V> valueType,
    long capacity,
    boolean byValue,
    Expiry expiry,
    boolean statistics,
    boolean contended,
    Function<K, V> loader) {

  /** How long an entry lives after its creation, or after each use. */
  public record Expiry(Duration duration, boolean afterAccess) {}

  /** Stores by reference, with every other feature off. */
  public static <K, V> Spec<K, V> of(Class<K> keyType, Class<V> valueType, long capacity) {
    return new Spec<>(keyType, valueType, capacity, false, null, false, false, null);
  }

  public Spec<K, V> storingByValue() {
    return new Spec<>(keyType, valueType, capacity, true, expiry, statistics, contended, loader);
  }

  public Spec<K, V> expiringAfter(Duration timeToLive) {
    return with(new Expiry(timeToLive, false));
  }

  public Spec<K, V> idlingFor(Duration timeToIdle) {
    return with(new Expiry(timeToIdle, true));
  }

  public Spec<K, V> counting() {
    return new Spec<>(keyType, valueType, capacity, byValue, expiry, true, contended, loader);
  }

  /** Lets a provider spend memory on concurrency. */
  public Spec<K, V> sharedByThreads() {
    return new Spec<>(keyType, valueType, capacity, byValue, expiry, statistics, true, loader);
  }

  public Spec<K, V> loadingWith(Function<K, V> function) {
    return new Spec<>(
        keyType, valueType, capacity, byValue, expiry, statistics, contended, function);
  }

  private Spec<K, V> with(Expiry other) {
    return new Spec<>(keyType, valueType, capacity, byValue, other, statistics, contended, loader);
  }
}
