package dev.collisioncache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.Reads;
import dev.collisioncache.engine.write.Writes;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import javax.cache.processor.MutableEntry;
import org.jspecify.annotations.Nullable;

/** A cache as a map. Nothing in it loads. */
@SuppressWarnings("unchecked") // A map takes any object as a key; isKey and equals judge it.
final class MapView<K, V> extends AbstractMap<K, V> implements ConcurrentMap<K, V> {

  private final Engine<K, V> engine;
  private final Reads<K, V> reads;
  private final Writes<K, V> writes;

  MapView(Engine<K, V> engine) {
    this.engine = engine;
    reads = engine.reads();
    writes = engine.writes();
  }

  @Override
  public int size() {
    return (int) Math.min(Integer.MAX_VALUE, engine.size());
  }

  @Override
  public boolean containsKey(@Nullable Object key) {
    return key != null && engine.validator().isKey(key) && reads.containsKey((K) key);
  }

  @Override
  public boolean containsValue(@Nullable Object value) {
    return values().contains(value);
  }

  @Override
  public @Nullable V get(@Nullable Object key) {
    return key != null && engine.validator().isKey(key) ? reads.get((K) key, null) : null;
  }

  @Override
  public @Nullable V put(K key, V value) {
    return writes.getAndPut(key, value).previous();
  }

  @Override
  public void putAll(Map<? extends K, ? extends V> entries) {
    engine.bulkWrites().putAll(entries);
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    return writes.putIfAbsent(key, value, null).previous();
  }

  @Override
  public @Nullable V replace(K key, V value) {
    return writes.replace(key, value).previous();
  }

  @Override
  public boolean replace(K key, @Nullable V expected, V value) {
    return expected != null && writes.replace(key, expected, value).applied();
  }

  @Override
  public @Nullable V remove(@Nullable Object key) {
    return key != null && engine.validator().isKey(key)
        ? writes.getAndRemove((K) key).previous()
        : null;
  }

  @Override
  public boolean remove(@Nullable Object key, @Nullable Object value) {
    return key != null
        && value != null
        && engine.validator().isKey(key)
        && writes.remove((K) key, (V) value).applied();
  }

  @Override
  public void clear() {
    engine.bulkWrites().clear();
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    V present = reads.getIfHit(key);
    return present != null
        ? present
        : process(
            key, entry -> entry.exists() ? entry.getValue() : set(entry, function.apply(key)));
  }

  @Override
  public @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return process(
        key, entry -> entry.exists() ? set(entry, function.apply(key, entry.getValue())) : null);
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return process(key, entry -> set(entry, function.apply(key, entry.getValue())));
  }

  @Override
  public @Nullable V merge(
      K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> function) {
    requireNonNull(value, "value");
    requireNonNull(function, "function");
    return compute(key, (unused, old) -> old == null ? value : function.apply(old, value));
  }

  /** The inherited loop would compare values, and never end for copies that have no equals. */
  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    requireNonNull(function, "function");
    for (K key : keySet()) {
      computeIfPresent(key, (same, old) -> requireNonNull(function.apply(key, old), "value"));
    }
  }

  @Override
  public Set<K> keySet() {
    return new LiveSet<>() {
      @Override
      public Iterator<K> iterator() {
        return engine.contents().keys();
      }

      @Override
      public boolean contains(@Nullable Object key) {
        return containsKey(key);
      }

      @Override
      public boolean remove(@Nullable Object key) {
        return key != null && engine.validator().isKey(key) && writes.remove((K) key);
      }
    };
  }

  @Override
  public Set<Map.Entry<K, V>> entrySet() {
    return new LiveSet<>() {
      @Override
      public Iterator<Map.Entry<K, V>> iterator() {
        return engine.contents().entries(WriteThroughEntry::new);
      }

      @Override
      public boolean contains(@Nullable Object other) {
        return other instanceof Map.Entry<?, ?> entry
            && entry.getValue() != null
            && entry.getValue().equals(get(entry.getKey()));
      }

      @Override
      public boolean remove(@Nullable Object other) {
        return other instanceof Map.Entry<?, ?> entry
            && MapView.this.remove(entry.getKey(), entry.getValue());
      }

      @Override
      public boolean removeIf(Predicate<? super Map.Entry<K, V>> filter) {
        requireNonNull(filter, "filter");
        return engine.contents().removeIf((key, value) -> filter.test(Map.entry(key, value)));
      }

      @Override
      public boolean removeAll(Collection<?> entries) {
        boolean any = false;
        for (Object entry : entries) {
          any |= remove(entry);
        }
        return any;
      }

      @Override
      public boolean retainAll(Collection<?> entries) {
        return removeIf(Predicate.not(entries::contains));
      }
    };
  }

  @Override
  public Collection<V> values() {
    return new AbstractCollection<>() {
      @Override
      public Iterator<V> iterator() {
        return engine.contents().values();
      }

      @Override
      public boolean removeIf(Predicate<? super V> filter) {
        requireNonNull(filter, "filter");
        return engine.contents().removeIf((key, value) -> filter.test(value));
      }

      @Override
      public boolean removeAll(Collection<?> values) {
        return removeIf(values::contains);
      }

      @Override
      public boolean retainAll(Collection<?> values) {
        return removeIf(Predicate.not(values::contains));
      }

      @Override
      public Spliterator<V> spliterator() {
        return unsized(iterator(), 0);
      }

      @Override
      public int size() {
        return MapView.this.size();
      }

      @Override
      public void clear() {
        engine.bulkWrites().clear();
      }
    };
  }

  /** A map's caller gets what its function threw, unwrapped. */
  private @Nullable V process(K key, Function<MutableEntry<K, V>, @Nullable V> action) {
    return engine.loads().process(key, null, action);
  }

  private @Nullable V set(MutableEntry<K, V> entry, @Nullable V value) {
    if (value != null) {
      entry.setValue(value);
    } else if (entry.exists()) {
      entry.remove();
    }
    return value;
  }

  /** A stream must not trust a size that other threads change. */
  private static <T> Spliterator<T> unsized(Iterator<T> iterator, int characteristics) {
    return Spliterators.spliteratorUnknownSize(
        iterator, characteristics | Spliterator.CONCURRENT | Spliterator.NONNULL);
  }

  private abstract class LiveSet<T> extends AbstractSet<T> {
    @Override
    public Spliterator<T> spliterator() {
      return unsized(iterator(), Spliterator.DISTINCT);
    }

    @Override
    public int size() {
      return MapView.this.size();
    }

    @Override
    public void clear() {
      engine.bulkWrites().clear();
    }
  }

  private final class WriteThroughEntry extends SimpleEntry<K, V> {
    WriteThroughEntry(K key, V value) {
      super(key, value);
    }

    @Override
    public V setValue(V value) {
      writes.put(getKey(), value, null);
      return super.setValue(value);
    }
  }
}
