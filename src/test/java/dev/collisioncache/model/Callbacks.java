package dev.collisioncache.model;

import dev.collisioncache.engine.event.ChangeListener;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.EvictionListener;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import javax.cache.Cache;
import javax.cache.event.EventType;
import javax.cache.integration.CacheWriter;

/** Records all that a cache tells its writer and listeners during one operation. */
final class Callbacks
    implements CacheWriter<Number, String>,
        ChangeListener<Number, String>,
        EvictionListener<Number, String> {
  record Event(EventType type, int key, String old, String value) {}

  record Drop(Integer key, String value, EvictionCause cause) {}

  /** A null value is a deletion. */
  record Written(int key, String value) {}

  final List<Event> events = new ArrayList<>();
  final List<Drop> drops = new ArrayList<>();
  final List<Written> written = new ArrayList<>();
  boolean writerFails;

  void reset() {
    events.clear();
    drops.clear();
    written.clear();
    writerFails = false;
  }

  @Override
  public void write(Cache.Entry<? extends Number, ? extends String> entry) {
    record(entry.getKey().intValue(), entry.getValue());
  }

  @Override
  public void writeAll(Collection<Cache.Entry<? extends Number, ? extends String>> entries) {
    entries.forEach(this::write);
  }

  @Override
  public void delete(Object key) {
    record(((Number) key).intValue(), null);
  }

  @Override
  public void deleteAll(Collection<?> keys) {
    keys.forEach(this::delete);
  }

  @Override
  public void onEviction(Number key, String value, EvictionCause cause) {
    drops.add(new Drop(key == null ? null : key.intValue(), value, cause));
  }

  @Override
  public void onEvent(EventType type, Number key, String old, String value) {
    events.add(new Event(type, key.intValue(), old, value));
  }

  @Override
  public boolean hears(EventType type) {
    return true;
  }

  @Override
  public boolean isSynchronous() {
    return true;
  }

  @Override
  public List<Object> callbacks() {
    return List.of();
  }

  private void record(int key, String value) {
    if (writerFails) {
      throw new IllegalStateException("The backing store is down");
    }
    written.add(new Written(key, value));
  }
}
