package com.example.migration;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.ehcache.spi.loaderwriter.CacheLoaderWriter;
import org.jspecify.annotations.Nullable;

/** A loader-writer that was written for Ehcache. A map stands in for the database. */
public final class PriceTable implements CacheLoaderWriter<String, Integer> {
  static final Map<String, Integer> ROWS = new ConcurrentHashMap<>();

  @Override
  public @Nullable Integer load(String product) {
    return ROWS.get(product);
  }

  @Override
  public void write(String product, Integer cents) {
    ROWS.put(product, cents);
  }

  @Override
  public void delete(String product) {
    ROWS.remove(product);
  }
}
