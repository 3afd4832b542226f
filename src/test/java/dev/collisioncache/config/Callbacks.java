package dev.collisioncache.config;

import java.io.Closeable;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.ToIntBiFunction;
import javax.cache.Cache;
import javax.cache.configuration.Factory;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.event.CacheEntryEventFilter;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;

/** Classes for settings to name. */
public final class Callbacks {
  private Callbacks() {}

  public static final class Doubler implements CacheLoader<Object, Object>, Closeable {
    public int closes;

    @Override
    public Object load(Object key) {
      return key + "" + key;
    }

    @Override
    public Map<Object, Object> loadAll(Iterable<?> keys) {
      Map<Object, Object> values = new HashMap<>();
      keys.forEach(key -> values.put(key, load(key)));
      return values;
    }

    @Override
    public void close() {
      closes++;
    }
  }

  public static final class DoublerFactory implements Factory<Doubler> {
    @Override
    public Doubler create() {
      return new Doubler();
    }
  }

  public static final class Discarder implements CacheWriter<Object, Object> {
    @Override
    public void write(Cache.Entry<?, ?> entry) {}

    @Override
    public void writeAll(Collection<Cache.Entry<?, ?>> entries) {
      entries.clear();
    }

    @Override
    public void delete(Object key) {}

    @Override
    public void deleteAll(Collection<?> keys) {
      keys.clear();
    }
  }

  public static final class Recorder implements CacheEntryCreatedListener<Object, Object> {
    static final List<Object> KEYS = new CopyOnWriteArrayList<>();

    @Override
    public void onCreated(Iterable<CacheEntryEvent<?, ?>> events) {
      events.forEach(event -> KEYS.add(event.getKey()));
    }
  }

  public static final class OnlyStrings implements CacheEntryEventFilter<Object, Object> {
    @Override
    public boolean evaluate(CacheEntryEvent<?, ?> event) {
      return event.getKey() instanceof String;
    }
  }

  public static final class Length implements ToIntBiFunction<Object, Object> {
    @Override
    public int applyAsInt(Object key, Object value) {
      return value.toString().length();
    }
  }
}
