package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.foreign.ForeignObject;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.foreign.UserObject;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import javax.cache.Cache;
import javax.cache.configuration.Factory;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CacheWriter;
import javax.cache.integration.CacheWriterException;
import org.jspecify.annotations.Nullable;

/** Runs an Ehcache 3 {@code CacheLoaderWriter} as a JSR-107 loader or writer. */
final class LoaderWriterAdapter extends UserObject.Adapter
    implements CacheLoader<Object, Object>, CacheWriter<Object, Object> {
  static final String TYPE = "org.ehcache.spi.loaderwriter.CacheLoaderWriter";
  private static final String PARTIAL_FAILURE =
      "org.ehcache.spi.loaderwriter.BulkCacheWritingException";

  private LoaderWriterAdapter(UserObject loaderWriter) {
    super(loaderWriter);
  }

  static void addTo(ForeignValues values, UserObject loaderWriter, String origin) {
    Factory<LoaderWriterAdapter> factory = loaderWriter.adaptedBy(LoaderWriterAdapter::new);
    values.put(Setting.LOADER, factory, origin);
    values.put(Setting.WRITER, factory, origin);
  }

  @Override
  public @Nullable Object load(Object key) {
    return fetch("load", key);
  }

  @Override
  public Map<Object, Object> loadAll(Iterable<?> keys) {
    return fetch("loadAll", keys) instanceof Map<?, ?> loaded
        ? Collections.unmodifiableMap(loaded)
        : Map.of();
  }

  @Override
  public void write(Cache.Entry<?, ?> entry) {
    store("write", entry.getKey(), entry.getValue());
  }

  @Override
  public void delete(Object key) {
    store("delete", key);
  }

  @Override
  public void writeAll(Collection<Cache.Entry<?, ?>> entries) {
    Object batch =
        entries.stream().map(entry -> Map.entry(entry.getKey(), entry.getValue())).toList();
    storeAll("writeAll", batch, entries, Cache.Entry::getKey);
  }

  @Override
  public void deleteAll(Collection<?> keys) {
    storeAll("deleteAll", List.copyOf(keys), keys, key -> key);
  }

  private @Nullable Object fetch(String method, Object argument) {
    try {
      return delegate.callChecked(method, argument);
    } catch (Exception e) {
      throw new CacheLoaderException(e);
    }
  }

  private void store(String method, Object... arguments) {
    try {
      delegate.callChecked(method, arguments);
    } catch (Exception e) {
      throw new CacheWriterException(e);
    }
  }

  /** Ehcache lists the successes in its exception. JSR-107 takes them out of the collection. */
  private <T> void storeAll(
      String method, Object batch, Collection<T> pending, Function<T, Object> keyOf) {
    try {
      delegate.callChecked(method, batch);
      pending.clear();
    } catch (Exception e) {
      if (ForeignObject.is(e, PARTIAL_FAILURE)) {
        Set<?> written = (Set<?>) new ForeignObject(e, PARTIAL_FAILURE).get("getSuccesses");
        pending.removeIf(item -> written.contains(keyOf.apply(item)));
      }
      throw new CacheWriterException(e);
    }
  }
}
