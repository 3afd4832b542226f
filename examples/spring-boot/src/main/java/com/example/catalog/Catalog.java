package com.example.catalog;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import javax.cache.annotation.CacheResult;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.Caching;
import org.springframework.stereotype.Service;

/** Caches with Spring's annotations and with JSR-107's. */
@Service
public class Catalog {
  private final Database database;

  public Catalog(Database database) {
    this.database = database;
  }

  /** Concurrent calls for one product share one read. That it does not exist is cached too. */
  @Cacheable(cacheNames = "products", sync = true)
  public @Nullable Product find(long id) {
    return database.find(id);
  }

  @CacheResult(cacheName = "searches")
  public List<String> search(String tag, int maxCents) {
    return database.search(tag, maxCents);
  }

  /** The future's value is cached, and concurrent calls share one future. */
  @Cacheable(cacheNames = "quotes", sync = true)
  public CompletableFuture<String> quote(long id) {
    return CompletableFuture.supplyAsync(() -> database.find(id))
        .thenApply(product -> product == null ? "not for sale" : product.cents() + " cents");
  }

  @Caching(
      evict = {
        @CacheEvict(
            cacheNames = {"products", "quotes"},
            key = "#id"),
        @CacheEvict(cacheNames = "searches", allEntries = true)
      })
  public void save(long id, Product product) {
    database.save(id, product);
  }
}
