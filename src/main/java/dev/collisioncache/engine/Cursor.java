package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Entry;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Iterates over a cache's live entries, and removes by key. */
final class Cursor<K, V, T> implements Iterator<T> {
  private final Engine<K, V> engine;
  private final Iterator<Entry<K>> entries;
  private final Function<Entry<K>, T> view;
  private @Nullable Entry<K> upcoming;
  private @Nullable Entry<K> last;

  Cursor(Engine<K, V> engine, Function<Entry<K>, T> view) {
    this.engine = engine;
    this.view = view;
    entries = engine.store.entries();
  }

  @Override
  public boolean hasNext() {
    engine.checkOpen();
    while (upcoming == null && entries.hasNext()) {
      Entry<K> entry = entries.next();
      upcoming = engine.expiry.hasExpired(entry.lifetime()) ? null : entry;
    }
    return upcoming != null;
  }

  /** What {@code hasNext} promised is returned, even if it has expired since. */
  @Override
  public T next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    last = requireNonNull(upcoming);
    upcoming = null;
    return view.apply(last);
  }

  @Override
  public void remove() {
    engine.requireKeys("Removing through an iterator");
    if (last == null) {
      throw new IllegalStateException("next() has not returned an entry since the last remove()");
    }
    K key = engine.store.copyKey(last.key());
    last = null;
    engine.writes.remove(key);
  }
}
