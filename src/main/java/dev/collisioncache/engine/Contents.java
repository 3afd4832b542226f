package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.UnreadableValueException;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.value.Validator;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.engine.write.CacheEntry;
import dev.collisioncache.engine.write.Writes;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Function;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/** The views of all that a cache holds. Only JSR-107's iterator counts as reading. */
public final class Contents<K, V> {
  private final Validator<K, V> validator;
  private final ValueDecoder<V> decoder;
  private final Store<K, V> store;
  private final Expiry<K, V> expiry;
  private final StatsCounter stats;
  private final Writes<K, V> writes;

  Contents(
      Validator<K, V> validator,
      ValueDecoder<V> decoder,
      Store<K, V> store,
      Expiry<K, V> expiry,
      StatsCounter stats,
      Writes<K, V> writes) {
    this.validator = validator;
    this.decoder = decoder;
    this.store = store;
    this.expiry = expiry;
    this.stats = stats;
    this.writes = writes;
  }

  /** Each entry counts as a hit, and as a read for expiry. */
  public Iterator<Cache.Entry<K, V>> readEntries() {
    validator.checkOpen();
    return new LiveEntries<>(
        store.entries(),
        this::value,
        (entry, value) -> {
          if (!expiry.hasExpired(entry.lifetime())) {
            expiry.touch(store, entry);
          }
          stats.count(StatsStripe.HITS);
          return new CacheEntry<>(store.copyKey(entry.key()), value);
        });
  }

  public <T> Iterator<T> entries(BiFunction<K, V, T> view) {
    validator.requireKeys("Iterating over entries");
    return new LiveEntries<>(
        store.entries(),
        this::value,
        (entry, value) -> view.apply(store.copyKey(entry.key()), value));
  }

  public Iterator<K> keys() {
    validator.requireKeys("Iterating over keys");
    return new LiveEntries<>(store.keys(), Entry::key, (entry, key) -> store.copyKey(key));
  }

  public Iterator<V> values() {
    validator.checkOpen();
    return new LiveEntries<>(store.entries(), this::value, (entry, value) -> value);
  }

  /** Removes the entries that pass a test, but no value that the test has not seen. */
  public boolean removeIf(BiPredicate<K, V> test) {
    validator.requireKeys("Removing through an iterator");
    Iterator<Boolean> removals =
        new LiveEntries<>(
            store.entries(),
            this::value,
            (entry, value) ->
                test.test(store.copyKey(entry.key()), value)
                    && writes.removeIfUnchanged(entry, value));
    boolean any = false;
    while (removals.hasNext()) {
      any |= removals.next();
    }
    return any;
  }

  public List<K> hottestKeys(int limit) {
    return hottest(limit).stream().map(entry -> store.copyKey(entry.key())).toList();
  }

  /** Reads a value where it is stored. */
  public @Nullable ValueBuffer pin(K key, boolean hit) {
    int hash = validator.hash(key);
    ValueBuffer buffer = null;
    try {
      buffer = bytes().pin(key, hash, hit);
    } catch (UnreadableValueException e) {
      decoder.warn(e);
    }
    if (hit) {
      stats.countRead(hash, buffer != null);
      if (buffer != null && expiry.readsMoveDeadline) {
        Entry<K> entry = expiry.live(store.findKey(key, hash, false));
        if (entry != null) {
          expiry.touch(store, entry);
        }
      }
    }
    return buffer;
  }

  @SuppressWarnings("unchecked")
  public ByteAccess<K> bytes() {
    requireBytes();
    return (ByteAccess<K>) store;
  }

  public void requireBytes() {
    validator.checkOpen();
    if (!(store instanceof ByteAccess<?>)) {
      throw new UnsupportedOperationException("This needs storage=off-heap or storage=file");
    }
  }

  public static int checkLimit(int limit) {
    if (limit < 0) {
      throw new IllegalArgumentException("The limit is " + limit + "; it must be 0 or more");
    }
    return limit;
  }

  List<Entry<K>> hottest(int limit) {
    validator.requireKeys("Listing the hottest keys");
    return store.hottest(checkLimit(limit));
  }

  private @Nullable V value(Entry<K> entry) {
    return decoder.decode(entry.stored());
  }

  /** Iterates over the entries that have not expired and can be read, and removes by key. */
  private final class LiveEntries<P, T> implements Iterator<T> {
    private final Iterator<Entry<K>> entries;
    private final Function<Entry<K>, @Nullable P> reader;
    private final BiFunction<Entry<K>, P, T> view;
    private @Nullable Entry<K> upcoming;
    private @Nullable P part;
    private @Nullable Entry<K> last;

    /** The reader gives the part of an entry that the view shows, or null to skip the entry. */
    LiveEntries(
        Iterator<Entry<K>> entries,
        Function<Entry<K>, @Nullable P> reader,
        BiFunction<Entry<K>, P, T> view) {
      this.entries = entries;
      this.reader = reader;
      this.view = view;
    }

    @Override
    public boolean hasNext() {
      validator.checkOpen();
      while (part == null && entries.hasNext()) {
        upcoming = expiry.live(entries.next());
        part = upcoming == null ? null : reader.apply(upcoming);
      }
      return part != null;
    }

    /** What {@code hasNext} promised is returned, even if it has expired since. */
    @Override
    public T next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      last = requireNonNull(upcoming);
      P shown = requireNonNull(part);
      part = null;
      return view.apply(last, shown);
    }

    @Override
    public void remove() {
      validator.requireKeys("Removing through an iterator");
      if (last == null) {
        throw new IllegalStateException("next() has not returned an entry since the last remove()");
      }
      Entry<K> entry = last;
      last = null;
      writes.removeFound(entry);
    }
  }
}
