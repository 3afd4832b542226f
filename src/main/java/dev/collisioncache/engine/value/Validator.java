package dev.collisioncache.engine.value;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Lifecycle;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/** Checks what callers pass, and makes the cache's own copies of it, before anything is locked. */
public final class Validator<K, V> {
  /**
   * What a cache accepts.
   *
   * @param isValForKey set if the cache stores no keys
   */
  public record Rules<K, V>(
      String name,
      Class<?> keyType,
      Class<?> valueType,
      @Nullable BiPredicate<? super K, ? super V> isValForKey,
      @Nullable ToIntBiFunction<? super K, ? super V> weigher) {}

  private final Rules<K, V> rules;
  private final Lifecycle lifecycle;
  private final Hashing<K> hashing;
  private final Store<K, V> store;

  public Validator(Rules<K, V> rules, Lifecycle lifecycle, Hashing<K> hashing, Store<K, V> store) {
    this.rules = rules;
    this.lifecycle = lifecycle;
    this.hashing = hashing;
    this.store = store;
  }

  public void checkOpen() {
    lifecycle.checkOpen();
  }

  /** Checks that the cache is open and the key is not null, and returns the key's hash. */
  public int hash(K key) {
    lifecycle.checkOpen();
    return hashing.hash(requireNonNull(key, "key"));
  }

  /** Returns a stand-in for the key that a JDK map matches as this cache does. */
  public Object mapKey(K key) {
    return hashing.mapKey(key);
  }

  /** Checks keys, and drops those that repeat. */
  public List<K> distinct(Iterable<? extends K> keys) {
    lifecycle.checkOpen();
    Set<Object> seen = new HashSet<>();
    List<K> distinct = new ArrayList<>();
    for (K key : requireNonNull(keys, "keys")) {
      if (seen.add(mapKey(requireNonNull(key, "key")))) {
        distinct.add(key);
      }
    }
    return distinct;
  }

  /** Whether a map's argument could be a key at all. */
  public boolean isKey(@Nullable Object key) {
    lifecycle.checkOpen();
    return rules.keyType().isInstance(key);
  }

  public void requireKeys(String operation) {
    lifecycle.checkOpen();
    if (rules.isValForKey() != null) {
      throw new UnsupportedOperationException(
          operation + " needs keys, and this cache does not store them");
    }
  }

  /** Checks a key that may be stored, and returns the cache's own copy. */
  public K ownKey(K key) {
    checkType("key", rules.keyType(), key);
    return store.copyKey(key);
  }

  /**
   * Returns the hash under which a key's own copy is stored. A copy of a key without {@code equals}
   * is another key, which only iteration can find again, and only by its own hash.
   */
  public int ownHash(K key, int hash, K ownKey) {
    return ownKey == key || hashing.equal(key, ownKey) ? hash : hashing.hash(ownKey);
  }

  /** Returns this thread's lock, not yet acquired, for a key that may be stored. */
  public KeyLock<K> newLock(K key, int hash, Kind kind) {
    K ownKey = ownKey(key);
    return new KeyLock<>(ownKey, ownHash(key, hash, ownKey), kind);
  }

  public void checkValue(V value) {
    checkType("value", rules.valueType(), requireNonNull(value, "value"));
  }

  /** The time to live is in milliseconds, or {@code Expiry.UNSET}. */
  public PreparedValue<V> prepare(K key, V value, long timeToLive) {
    return new PreparedValue<>(value, encode(key, value), weigh(key, value), timeToLive);
  }

  /** Checks a value and returns its stored form. */
  public Object encode(K key, V value) {
    checkValue(value);
    BiPredicate<? super K, ? super V> isValForKey = rules.isValForKey();
    if (isValForKey != null && !isValForKey.test(key, value)) {
      throw new IllegalArgumentException(
          "The cache stores no keys and its test says that this value is not for this key, so it"
              + " could never be found; see setIsValForKey");
    }
    return store.encode(value);
  }

  public int weigh(K key, V value) {
    ToIntBiFunction<? super K, ? super V> weigher = rules.weigher();
    int weight = weigher == null ? 0 : weigher.applyAsInt(key, value);
    if (weight < 0) {
      throw new IllegalArgumentException("The weigher gave " + weight + "; it must be 0 or more");
    }
    return weight;
  }

  private void checkType(String role, Class<?> type, Object object) {
    if (object.getClass() != type && type != Object.class && !type.isInstance(object)) {
      throw new ClassCastException(
          "Cache '%s' takes a %s of %s, not of %s"
              .formatted(rules.name(), role, type.getName(), object.getClass().getName()));
    }
  }
}
