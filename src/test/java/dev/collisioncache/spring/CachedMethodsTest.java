package dev.collisioncache.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.spi.Statistics;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import javax.cache.CacheException;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheResult;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.integration.CacheWriter;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.springframework.cache.Cache;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.jcache.JCacheCache;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** Annotated methods on a {@link CollisionCacheManager}, without Boot. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
final class CachedMethodsTest {
  /** Each method is cached under its first argument, and runs its second. */
  static class Methods {
    @Cacheable(cacheNames = "c", key = "#p0")
    public Object plain(int key, Callable<?> body) throws Exception {
      return body.call();
    }

    @Cacheable(cacheNames = "c", key = "#p0", sync = true)
    public Object sync(int key, Callable<?> body) throws Exception {
      return body.call();
    }

    @Cacheable(cacheNames = "c", key = "#p0")
    public CompletableFuture<?> future(int key, Supplier<CompletableFuture<?>> body) {
      return body.get();
    }

    @Cacheable(cacheNames = "c", key = "#p0", sync = true)
    public CompletableFuture<?> syncFuture(int key, Supplier<CompletableFuture<?>> body) {
      return body.get();
    }

    @Cacheable(cacheNames = "c", key = "#p0")
    public Mono<String> mono(int key, Mono<String> body) {
      return body;
    }

    @Cacheable(cacheNames = "c", key = "#p0", sync = true)
    public Mono<String> syncMono(int key, Mono<String> body) {
      return body;
    }

    @Cacheable(cacheNames = "c", key = "#p0")
    public Flux<String> flux(int key, Flux<String> body) {
      return body;
    }

    @Cacheable(cacheNames = "c", key = "#p0", sync = true)
    public Flux<String> syncFlux(int key, Flux<String> body) {
      return body;
    }

    @CacheEvict(cacheNames = "c")
    public void evict(int key) {}

    @CachePut(cacheNames = "c", key = "#p0")
    public Object put(int key, Object value) {
      return value;
    }

    @CacheResult(cacheName = "standard")
    public Object standard(int key) {
      return new Object();
    }

    @CacheRemove(cacheName = "standard")
    public void removeStandard(int key) {}
  }

  @Configuration(proxyBeanMethods = false)
  @EnableCaching
  static class Beans {
    @Bean
    javax.cache.CacheManager caches() {
      Properties keys = new Properties();
      keys.setProperty("collision.default.statistics", "true");
      keys.setProperty("collision.cache.declared.capacity", "10");
      return new CollisionCachingProvider().getCacheManager(URI.create("methods"), null, keys);
    }

    @Bean
    CollisionCacheManager cacheManager(javax.cache.CacheManager caches) {
      return new CollisionCacheManager(caches);
    }
  }

  private static final Duration PATIENCE = Duration.ofSeconds(Threads.PATIENCE_SECONDS);
  private static final Callable<Object> NOT_AGAIN = () -> "the method ran again";

  private final AnnotationConfigApplicationContext context =
      new AnnotationConfigApplicationContext(Beans.class, Methods.class);
  private final Methods methods = context.getBean(Methods.class);
  private final CollisionCacheManager manager = context.getBean(CollisionCacheManager.class);
  private final Cache cache = manager.getCache("c");
  private final javax.cache.Cache<Object, Object> jcache = manager.getCacheManager().getCache("c");
  private final CollisionCache<?, ?> face = jcache.unwrap(CollisionCache.class);

  @BeforeEach
  void empty() {
    cache.clear();
    face.resetStatistics();
  }

  @AfterAll
  void stop() {
    context.close();
  }

  @Test
  void valuesNeedNotBeSerializableAndMayBeNull() throws Exception {
    for (Object value : Arrays.asList(new Object(), null)) {
      cache.clear();
      methods.plain(1, () -> value);
      methods.sync(2, () -> value);

      assertThat(methods.sync(1, NOT_AGAIN)).isSameAs(value);
      assertThat(methods.plain(2, NOT_AGAIN)).isSameAs(value);
    }
  }

  @Test
  void aDeclaredCacheStillCopies() {
    assertThatThrownBy(() -> manager.getCache("declared").put(1, new Object()))
        .isInstanceOf(CacheException.class);
  }

  @Test
  void aCacheWithAValueTypeLeavesNullOut() {
    manager
        .getCacheManager()
        .createCache(
            "typed",
            new MutableConfiguration<Integer, String>().setTypes(Integer.class, String.class));
    Cache typed = manager.getCache("typed");
    try (Warnings warnings = new Warnings()) {
      typed.put(1, "old");
      typed.put(1, null);

      assertThat(typed.get(1, () -> (String) null)).isNull();
      assertThat(typed.get(1)).isNull();
      assertThat(warnings.messages()).singleElement().asString().contains("null is not cached");
    }
  }

  @Test
  void theStandardAnnotationsWork() {
    Object first = methods.standard(1);
    assertThat(methods.standard(1)).isSameAs(first);

    methods.removeStandard(1);
    assertThat(methods.standard(1)).isNotSameAs(first);
  }

  @Test
  void callersThatWaitShareOneRunAndCountAsHits() {
    Gate gate = new Gate();
    Task<Object> first = Threads.call(() -> methods.sync(1, () -> gate.passWith("one")));
    gate.awaitArrivals(1);
    Task<Object> second = Threads.call(() -> methods.sync(1, NOT_AGAIN)).awaitParked();
    gate.open();

    assertThat(List.of(first.join(), second.join())).containsOnly("one");
    assertThat(face.statistics())
        .extracting(Statistics::hits, Statistics::misses)
        .containsExactly(1L, 1L);
  }

  @Test
  void aFailureReachesOnlyItsOwnCallerAndIsNotWrapped() {
    Gate gate = new Gate();
    IOException failure = new IOException();
    Task<Object> first =
        Threads.call(
            () -> {
              try {
                return methods.sync(
                    1,
                    () -> {
                      throw gate.passWith(failure);
                    });
              } catch (IOException e) {
                return e;
              }
            });
    gate.awaitArrivals(1);
    Task<Object> second = Threads.call(() -> methods.sync(1, () -> "own")).awaitParked();
    gate.open();

    assertThat(first.join()).isSameAs(failure);
    assertThat(second.join()).isEqualTo("own");
  }

  @Test
  void aHitDoesNotWaitForTheHolderOfItsKey() {
    cache.put(1, "one");
    Gate gate = new Gate();
    Task<Object> holder =
        Threads.call(() -> jcache.invoke(1, (entry, none) -> gate.passWith(entry.getValue())));
    gate.awaitArrivals(1);
    try {
      assertThat(Threads.call(() -> methods.sync(1, NOT_AGAIN)).join()).isEqualTo("one");
      assertThat(Threads.call(() -> new JCacheCache(jcache).get(1, NOT_AGAIN)).join())
          .isEqualTo("one");
    } finally {
      gate.open();
      holder.join();
    }
  }

  @Test
  void aSyncMethodMayEvictOrPutItsOwnKey() throws Exception {
    Callable<Object> evicting =
        () -> {
          methods.evict(1);
          return "result";
        };

    assertThat(methods.sync(1, evicting)).isEqualTo("result");
    assertThat(methods.sync(2, () -> methods.put(2, "put") + " and more"))
        .isEqualTo("put and more");
  }

  @Test
  void aCallAfterAnEvictionGetsNoResultFromBeforeIt() throws Exception {
    Gate gate = new Gate();
    Task<Object> slow = Threads.call(() -> methods.sync(1, () -> gate.passWith("old")));
    gate.awaitArrivals(1);
    methods.evict(1);
    Object later = methods.sync(1, () -> "new");
    gate.open();

    assertThat(later).isEqualTo("new");
    assertThat(slow.join()).isEqualTo("old");
    assertThat(methods.sync(1, NOT_AGAIN)).isEqualTo("new");
  }

  @Test
  void norDoesACallForAFuture() {
    CompletableFuture<String> slow = new CompletableFuture<>();
    CompletableFuture<?> first = methods.syncFuture(1, () -> slow);
    methods.evict(1);
    CompletableFuture<?> later =
        methods.syncFuture(1, () -> CompletableFuture.completedFuture("new"));
    slow.complete("old");

    assertThat(first).succeedsWithin(PATIENCE);
    assertThat(later).succeedsWithin(PATIENCE).isEqualTo("new");
  }

  @Test
  void aSyncResultReachesAWriter() {
    Map<Object, Object> written = new HashMap<>();
    CacheWriter<Object, Object> writer =
        new CacheWriter<>() {
          @Override
          public void write(javax.cache.Cache.Entry<?, ?> entry) {
            written.put(entry.getKey(), entry.getValue());
          }

          @Override
          public void writeAll(Collection<javax.cache.Cache.Entry<?, ?>> entries) {}

          @Override
          public void delete(Object key) {}

          @Override
          public void deleteAll(Collection<?> keys) {}
        };
    manager
        .getCacheManager()
        .createCache(
            "written",
            new MutableConfiguration<>().setCacheWriterFactory(() -> writer).setWriteThrough(true));

    manager.getCache("written").get(1, () -> "one");

    assertThat(written).containsOnly(entry(1, "one"));
  }

  @Test
  void futuresAreCachedByTheirValues() {
    for (Object value : Arrays.asList("one", null)) {
      cache.clear();
      Supplier<CompletableFuture<?>> again = () -> CompletableFuture.completedFuture("again");
      methods.future(1, () -> CompletableFuture.completedFuture(value)).join();
      methods.syncFuture(2, () -> CompletableFuture.completedFuture(value)).join();

      assertThat(methods.syncFuture(1, again).join()).isEqualTo(value);
      assertThat(methods.future(2, again).join()).isEqualTo(value);
    }
  }

  @Test
  void callersShareOneFutureAndCancelOnlyTheirOwn() {
    CompletableFuture<String> source = new CompletableFuture<>();
    List<Thread> runs = new CopyOnWriteArrayList<>();
    Supplier<CompletableFuture<?>> body =
        () -> {
          runs.add(Thread.currentThread());
          return source;
        };
    CompletableFuture<?> first = methods.syncFuture(1, body);
    CompletableFuture<?> second = methods.syncFuture(1, body);
    first.cancel(true);
    source.complete("one");

    assertThat(second).succeedsWithin(PATIENCE).isEqualTo("one");
    assertThat(runs).containsExactly(Thread.currentThread());
  }

  @Test
  void aFuturesFailureArrivesAsItIsAndIsNotCached() {
    IllegalStateException failure = new IllegalStateException();
    Supplier<CompletableFuture<?>> throwing =
        () -> {
          throw failure;
        };

    assertThatThrownBy(methods.syncFuture(1, () -> CompletableFuture.failedFuture(failure))::join)
        .cause()
        .isSameAs(failure);
    assertThatThrownBy(methods.syncFuture(1, throwing)::join).cause().isSameAs(failure);
    assertThatThrownBy(() -> methods.syncMono(1, Mono.error(failure)).block(PATIENCE))
        .isSameAs(failure);
    assertThat(cache.get(1)).isNull();
  }

  @Test
  void monosAndFluxesAreCachedByWhatTheyEmit() {
    methods.mono(1, Mono.just("one")).block(PATIENCE);
    methods.syncMono(2, Mono.empty()).block(PATIENCE);
    methods.flux(3, Flux.just("a", "b")).blockLast(PATIENCE);

    assertThat(methods.mono(1, Mono.just("again")).block(PATIENCE)).isEqualTo("one");
    assertThat(methods.syncMono(2, Mono.just("again")).block(PATIENCE)).isNull();
    assertThat(methods.flux(3, Flux.just("again")).collectList().block(PATIENCE))
        .containsExactly("a", "b");
  }

  @Test
  void callersShareOneSubscription() {
    Sinks.One<String> source = Sinks.one();
    Mono<String> first = methods.syncMono(1, source.asMono());
    Mono<String> second = methods.syncMono(1, source.asMono());
    Flux<String> third = methods.syncFlux(2, source.asMono().flux());
    Flux<String> fourth = methods.syncFlux(2, source.asMono().flux());
    assertThat(source.currentSubscriberCount()).isEqualTo(2);
    source.tryEmitValue("one").orThrow();

    assertThat(Flux.concat(first, second, third, fourth).collectList().block(PATIENCE))
        .hasSize(4)
        .containsOnly("one");
  }
}
