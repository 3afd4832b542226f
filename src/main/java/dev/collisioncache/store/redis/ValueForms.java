package dev.collisioncache.store.redis;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.Copier;
import dev.collisioncache.store.common.CopyForms;
import java.util.Arrays;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The stored forms of a value. On its way to or from Redis it is {@link Encoded}. The near cache
 * holds an immutable value bare, so that a hit on it costs what a heap hit does, and any other in
 * the form that is quickest to copy.
 */
final class ValueForms<V> {
  /** One instanceof tells a bare value from all other forms. */
  abstract static sealed class Form {}

  static final class Encoded extends Form {
    final byte[] bytes;

    Encoded(byte[] bytes) {
      this.bytes = bytes;
    }

    /** The engine compares two reads of a value that has no {@code equals} of its own. */
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Encoded that && Arrays.equals(bytes, that.bytes);
    }

    @Override
    public int hashCode() {
      return Arrays.hashCode(bytes);
    }
  }

  /** A frozen value, which no caller ever gets. */
  private static final class Original extends Form {
    final Object value;

    Original(Object value) {
      this.value = value;
    }
  }

  /** Any other form, in a cache whose reads move deadlines. */
  static final class Touchable extends Form {
    final Object storedValue;
    final DeadlineUpdater.Touch touch;

    Touchable(Object storedValue, DeadlineUpdater.Touch touch) {
      this.storedValue = storedValue;
      this.touch = touch;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Touchable that && storedValue.equals(that.storedValue);
    }

    @Override
    public int hashCode() {
      return storedValue.hashCode();
    }
  }

  private final Codec<V> codec;
  private final CopyForms<V> copies;

  ValueForms(RedisOptions<?, V> options) {
    codec = options.valueCodec().checkingEachWrite();
    copies = new CopyForms<>(codec, new Copier(options.classLoader()));
  }

  String format() {
    return codec.format();
  }

  Encoded encode(V value) {
    return new Encoded(codec.encode(value));
  }

  @SuppressWarnings("unchecked") // Whatever is bare came from the codec.
  V decode(Object storedValue) {
    return storedValue instanceof Form form ? decodeForm(form) : (V) storedValue;
  }

  /** Returns the form for the near cache, or null if the bytes cannot be read. */
  @Nullable Object forNearCache(Encoded encoded) {
    V value;
    try {
      value = decodeForm(encoded);
    } catch (CacheException reportedWhenTheEngineDecodes) {
      return null;
    }
    Object frozen = copies.freeze(value);
    if (frozen == null) {
      return encoded;
    }
    return frozen == value ? value : new Original(frozen);
  }

  private V decodeForm(Form form) {
    if (form instanceof Original original) {
      return copies.thaw(original.value);
    }
    return form instanceof Encoded encoded
        ? codec.decodeBorrowed(encoded.bytes)
        : decode(((Touchable) form).storedValue);
  }
}
