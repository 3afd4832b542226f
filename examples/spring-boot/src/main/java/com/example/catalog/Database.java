package com.example.catalog;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Repository;

/** Stands for the slow source behind the caches, and counts the reads that reach it. */
@Repository
public class Database {
  private final Map<Long, Product> products = new ConcurrentHashMap<>();
  private final AtomicLong reads = new AtomicLong();

  public Database() {
    products.put(1L, new Product("tea", 350, List.of("drink")));
    products.put(2L, new Product("coffee", 480, List.of("drink")));
    products.put(3L, new Product("cake", 290, List.of("food")));
  }

  public @Nullable Product find(long id) {
    reads.incrementAndGet();
    return products.get(id);
  }

  public List<String> search(String tag, int maxCents) {
    reads.incrementAndGet();
    return products.values().stream()
        .filter(product -> product.tags().contains(tag) && product.cents() <= maxCents)
        .map(Product::name)
        .sorted()
        .toList();
  }

  public void save(long id, Product product) {
    products.put(id, product);
  }

  public long reads() {
    return reads.get();
  }
}
