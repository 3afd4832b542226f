package dev.collisioncache.engine.write;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.value.PreparedValue;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.store.SharedStore.Requirement;
import dev.collisioncache.store.Store;
import java.util.Objects;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** A put, or without a value a removal, that looks at what the key holds and reports it. */
public final class ConditionalWrite<K, V> extends Mutation<K, V> {
  /** Which states of the key a write applies to. */
  enum Condition {
    ALWAYS,
    ABSENT,
    PRESENT
  }

  private final ValueDecoder<V> decoder;
  private final Condition condition;

  /** What the key must hold if it is present, or null for anything. */
  private final @Nullable V expected;

  ConditionalWrite(
      ValueDecoder<V> decoder,
      K key,
      KeyLock<K> lock,
      Condition condition,
      @Nullable V expected,
      @Nullable PreparedValue<V> value) {
    super(key, lock);
    this.decoder = decoder;
    this.condition = condition;
    this.expected = expected;
    prepared = value;
    isLookup = true;
    needsEntry = condition == Condition.PRESENT;
  }

  @Override
  protected void decide() {
    if (old == null ? condition == Condition.PRESENT : condition == Condition.ABSENT) {
      effect = Effect.NONE;
    } else if (old != null && expected != null && !holds(expected)) {
      effect = Effect.READ;
    } else {
      effect = prepared == null ? Effect.REMOVE : Effect.PUT;
    }
  }

  @Override
  boolean needsServer() {
    return condition != Condition.ALWAYS || expected != null;
  }

  /** Whether it applies to any value that can be read, which a store cannot tell from the bytes. */
  boolean needsReadableValue() {
    return condition == Condition.PRESENT && expected == null;
  }

  /** Returns the condition for a store to check, or null if the bytes would not prove it. */
  @Nullable Requirement requirement(Store<K, V> store) {
    if (needsReadableValue() && decoder.hasMetUnreadableValue()) {
      return null;
    }
    Object bytes = null;
    if (expected != null) {
      try {
        bytes = store.encode(expected);
        if (!Objects.deepEquals(expected, store.decode(bytes))) {
          return null;
        }
      } catch (CacheException onlyEqualsCanCompareIt) {
        return null;
      }
    }
    return new Requirement(condition != Condition.PRESENT, condition != Condition.ABSENT, bytes);
  }

  /** What the key held before. */
  public @Nullable V previous() {
    boolean evictedFirst = effect == Effect.REMOVE && !applied;
    return evictedFirst ? null : oldValue(decoder);
  }

  /** Arrays match by content: a copy of one is never {@code equals} to it. */
  private boolean holds(V value) {
    return Objects.deepEquals(value, oldValue(decoder));
  }
}
