package dev.collisioncache.docs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Hasher;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;

class NativeApiTest {
  private record Order(UUID id) {}

  private final Database database = new Database();

  @Test
  void start() {
    CollisionCache<Long, String> users =
        CollisionCache.<Long, String>builder()
            .setCapacity(100_000)
            .setLoader(id -> database.read(id), (id, row) -> new String(row, UTF_8))
            .setExpireAfterWrite(Duration.ofMinutes(10))
            .build();

    String name = users.get(42L); // fetches, decodes and stores
    users.put(7L, "Grace", Duration.ofSeconds(30)); // a deadline of its own

    assertThat(name).isEqualTo("user 42");
    assertThat(users.get(7L)).isEqualTo("Grace");
    users.close();
  }

  @Test
  void readme() {
    CollisionCache<Long, String> users =
        CollisionCache.<Long, String>builder()
            .setCapacity(10_000)
            .setLoader(id -> database.name(id))
            .build();
    String name = users.get(42L);

    assertThat(name).isEqualTo("user 42");
  }

  @Test
  void futures() {
    CollisionCache<Long, String> users =
        CollisionCache.<Long, String>builder().setAsyncLoader(id -> database.readAsync(id)).build();

    CompletableFuture<String> one = users.getAsync(1L);
    CompletableFuture<Map<Long, String>> many = users.getAllAsync(List.of(2L, 3L));
    CompletableFuture<String> again = users.refresh(1L);

    assertThat(List.of(one.join(), again.join())).containsOnly("user 1");
    assertThat(many.join()).isEqualTo(Map.of(2L, "user 2", 3L, "user 3"));
    assertThat(users.getAll(List.of(3L, 4L))).isEqualTo(Map.of(3L, "user 3", 4L, "user 4"));
    assertThat(users.get(5L)).isEqualTo("user 5");
    users.close();
  }

  @Test
  void unwrap() {
    try (CacheManager manager = Caching.getCachingProvider().getCacheManager()) {
      Cache<String, String> jcache = manager.createCache("unwrapped", new MutableConfiguration<>());
      jcache.put("a", "b");

      CollisionCache<?, ?> cache = jcache.unwrap(CollisionCache.class);
      cache.setCapacity(50_000);
      List<?> hottest = cache.hottestKeys(10);

      assertThat(cache.capacity()).isEqualTo(50_000);
      assertThat(hottest).isEqualTo(List.of("a"));
    }
  }

  @Test
  void withoutKeys() {
    CollisionCache<UUID, Order> orders =
        CollisionCache.<Order>withCapacity(1_048_576)
            .<UUID>setIsValForKey((id, order) -> order.id().equals(id))
            .buildSparse();

    Order order = new Order(new UUID(1, 2));
    orders.put(order.id(), order);
    assertThat(orders.get(new UUID(1, 2))).isSameAs(order);
  }

  @Test
  void hasher() {
    CollisionCache<byte[], String> byDigest =
        CollisionCache.<String>withCapacity(1024).setHasher(Hasher.byteArrays()).buildPacked();

    byDigest.put(new byte[] {1}, "one");
    assertThat(byDigest.get(new byte[] {1})).isEqualTo("one");
  }

  @Test
  void weight() {
    List<String> dropped = new ArrayList<>();
    CollisionCache<String, byte[]> pages =
        CollisionCache.<String, byte[]>builder()
            .setWeigher((url, page) -> page.length)
            .setMaxWeight(1_000_000)
            .setRemovalListener((url, page, cause) -> dropped.add(url + ": " + cause))
            .build();

    pages.put("/a", new byte[600_000]);
    pages.put("/b", new byte[600_000]);
    assertThat(dropped).containsExactly("/a: EVICTED");
    pages.setMaxWeight(500_000);
    assertThat(dropped).containsExactly("/a: EVICTED", "/b: EVICTED");
    assertThat(pages.maxWeight()).isEqualTo(500_000);
    assertThatThrownBy(() -> pages.setMaxWeight(-1)).hasMessageContaining("max-weight");
    assertThatThrownBy(() -> CollisionCache.builder().build().setMaxWeight(1))
        .hasMessageContaining("weigher");
  }
}
