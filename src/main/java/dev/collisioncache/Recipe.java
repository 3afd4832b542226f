package dev.collisioncache;

import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.EngineOptions;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.store.TableLayout;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a builder has been told. Each cache gets options of its own, so a builder can be reused. */
final class Recipe<K, V> {
  private final List<Consumer<EngineOptions<K, V>>> steps = new ArrayList<>();

  // The defaults of these two depend on other choices. Null means that the user has not set them.
  @Nullable Boolean storeKeys;
  @Nullable Boolean strictCapacity;

  Recipe(long capacity, Class<?> valueType) {
    add(options -> options.capacity = capacity);
    add(options -> options.valueType = valueType);
  }

  void add(Consumer<EngineOptions<K, V>> step) {
    steps.add(step);
  }

  CollisionCache<K, V> open(TableLayout layout, double sparseFactor) {
    EngineOptions<K, V> options = new EngineOptions<>();
    ClassLoader context = Thread.currentThread().getContextClassLoader();
    if (context != null) {
      options.classLoader = context;
    }
    steps.forEach(step -> step.accept(options));
    options.layout = layout;
    options.sparseFactor = sparseFactor;
    options.readThrough = options.loader != null;
    chooseKeys(options);
    chooseStrictness(options);
    // Before the engine owns the callbacks, which it would close.
    options.validate();
    return new CollisionCache<>(Engine.open(options, () -> {}));
  }

  private void chooseKeys(EngineOptions<K, V> options) {
    if (storeKeys == null) {
      return;
    }
    if (storeKeys && options.isValForKey != null) {
      throw new IllegalArgumentException(
          "setStoreKeys(true) cannot go with setIsValForKey, which stands in for stored keys");
    }
    if (!storeKeys && options.isValForKey == null) {
      Hasher<? super K> hasher = options.hasher;
      options.isValForKey =
          hasher == null
              ? (key, value) -> value.equals(key)
              : (key, value) -> isSameKey(hasher, key, value);
    }
  }

  @SuppressWarnings("unchecked") // Only the hasher knows the type of keys, and its cast checks it.
  private static <K> boolean isSameKey(Hasher<? super K> hasher, K key, Object value) {
    try {
      return hasher.equal(key, (K) value);
    } catch (ClassCastException notAKey) {
      return false;
    }
  }

  private void chooseStrictness(EngineOptions<K, V> options) {
    boolean asked = strictCapacity != null && strictCapacity;
    if (asked && options.layout == TableLayout.PACKED) {
      throw new IllegalArgumentException(
          "setStrictCapacity(true) cannot go with buildPacked, which counts no entries");
    }
    options.strictCapacity = asked || options.layout != TableLayout.SPARSE;
  }
}
