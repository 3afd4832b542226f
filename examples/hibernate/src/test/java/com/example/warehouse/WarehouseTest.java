package com.example.warehouse;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntConsumer;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.hibernate.SessionFactory;
import org.hibernate.stat.Statistics;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.transaction.support.TransactionTemplate;

/** Each test has an aisle of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class WarehouseTest {
  private static final int THREADS = 4;
  private static final int ROUNDS = 150;

  private final ConfigurableApplicationContext context =
      SpringApplication.run(WarehouseApplication.class);
  private final Warehouse warehouse = context.getBean(Warehouse.class);
  private final CacheManager caches = context.getBean(CacheManager.class);
  private final Statistics statistics =
      context.getBean(EntityManagerFactory.class).unwrap(SessionFactory.class).getStatistics();

  @AfterAll
  void stop() {
    context.close();
  }

  @Test
  void springAndHibernateShareTheCachesOfEhcacheXml() {
    long id = warehouse.create("tea", "A", "Assam Estates");

    assertThat(warehouse.label(id)).isEqualTo("tea, aisle A");

    Cache<Long, String> labels = caches.getCache("labels", Long.class, String.class);
    assertThat(labels.get(id)).isEqualTo("tea, aisle A");
    assertThat(caches.getCache(Item.class.getName())).isNotEmpty();
    assertThat(capacityOf("labels")).isEqualTo(200);
    assertThat(capacityOf(Item.class.getName())).isEqualTo(5000);
    assertThat(capacityOf("default-query-results-region")).isEqualTo(500);
    assertThat(capacityOf(Item.class.getName() + ".suppliers")).isEqualTo(2000);
  }

  @Test
  void aSecondContextHasRegionsOfItsOwnFromKeysAlone() {
    long id = warehouse.create("salt", "G", "Pans");

    try (ConfigurableApplicationContext second =
        SpringApplication.run(WarehouseApplication.class, "--spring.config.name=keys")) {
      CacheManager regions = second.getBean(CacheManager.class);
      assertThat(regions.getCacheNames())
          .extracting(
              name -> name + " " + regions.getCache(name).unwrap(CollisionCache.class).capacity())
          .containsExactly(
              "com.example.warehouse.Item 50000",
              "com.example.warehouse.Item.suppliers 10000",
              "default-query-results-region 10000",
              "default-update-timestamps-region " + CollisionCache.UNBOUNDED);
    }

    assertThat(warehouse.stock(id)).isZero();
  }

  @Test
  void repeatedReadsRunNoSql() {
    long id = warehouse.create("coffee", "B", "Huila Growers");
    warehouse.receive(id, 7);
    Runnable reads =
        () -> {
          assertThat(warehouse.stock(id)).isEqualTo(7);
          assertThat(warehouse.suppliers(id)).containsExactly("Huila Growers");
          assertThat(warehouse.stockInAisle("B")).isEqualTo(7);
        };
    reads.run();
    statistics.clear();

    reads.run();

    assertThat(statistics.getPrepareStatementCount()).isZero();
    assertThat(statistics.getSecondLevelCacheHitCount()).isEqualTo(3);
    assertThat(statistics.getQueryCacheHitCount()).isEqualTo(1);
  }

  @Test
  void aChangedCollectionIsReadAgain() {
    long id = warehouse.create("jam", "C", "Orchard");
    assertThat(warehouse.suppliers(id)).containsExactly("Orchard");

    warehouse.addSupplier(id, "Hedgerow");

    assertThat(warehouse.suppliers(id)).containsExactlyInAnyOrder("Orchard", "Hedgerow");
  }

  @Test
  void aRollbackLeavesNoTraceInTheCaches() {
    long id = warehouse.create("milk", "D", "Dairy");

    context
        .getBean(TransactionTemplate.class)
        .executeWithoutResult(
            transaction -> {
              warehouse.receive(id, 5);
              context.getBean(EntityManager.class).flush();
              assertThat(warehouse.stockInAisle("D")).isEqualTo(5);
              transaction.setRollbackOnly();
            });

    assertThat(warehouse.stock(id)).isZero();
    assertThat(warehouse.stockInAisle("D")).isZero();
  }

  @Test
  void noEntityIsStaleUnderConcurrentUpdates() throws Exception {
    long id = warehouse.create("cake", "E", "Bakery");
    AtomicLong committed = new AtomicLong();

    race(
        thread -> {
          committed.accumulateAndGet(warehouse.receive(id, 1), Math::max);
          for (int i = 0; i < 3; i++) {
            long known = committed.get();
            assertThat(warehouse.stock(id)).isGreaterThanOrEqualTo(known);
          }
        });

    assertThat(warehouse.stock(id)).isEqualTo(THREADS * ROUNDS);
  }

  /**
   * One thread writes, because Hibernate does not order two commits' writes of a table's timestamp,
   * whatever the provider.
   */
  @Test
  void noQueryIsStaleDuringUpdates() throws Exception {
    long id = warehouse.create("rice", "F", "Paddy");
    AtomicLong committed = new AtomicLong();

    race(
        thread -> {
          if (thread == 0) {
            committed.set(warehouse.receive(id, 1));
          }
          for (int i = 0; i < 3; i++) {
            long known = committed.get();
            assertThat(warehouse.stockInAisle("F")).isGreaterThanOrEqualTo(known);
          }
        });

    assertThat(warehouse.stockInAisle("F")).isEqualTo(ROUNDS);
  }

  private long capacityOf(String cache) {
    return caches.getCache(cache).unwrap(CollisionCache.class).capacity();
  }

  /** Repeats a round on each thread, and tells it the thread's number. */
  private static void race(IntConsumer round) throws Exception {
    AtomicInteger numbers = new AtomicInteger();
    Callable<Object> rounds =
        Executors.callable(
            () -> {
              int thread = numbers.getAndIncrement();
              for (int i = 0; i < ROUNDS; i++) {
                round.accept(thread);
              }
            });
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    try {
      for (Future<?> done : threads.invokeAll(Collections.nCopies(THREADS, rounds), 2, MINUTES)) {
        done.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }
}
