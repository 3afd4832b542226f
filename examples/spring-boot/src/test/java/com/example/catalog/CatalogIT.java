package com.example.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** Drives the fat jar over HTTP. Each test has products of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class CatalogIT {
  private static final Pattern VALUE = Pattern.compile("\"value\":([^}]+)");

  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final FatJar application;
  private long readsBefore;

  CatalogIT() throws IOException {
    application =
        new FatJar(
            Map.of("SPRING_PROFILES_ACTIVE", "small", "COLLISION_CACHE_QUOTES_CAPACITY", "2"));
  }

  @AfterAll
  void stop() throws InterruptedException {
    application.stop();
  }

  @BeforeEach
  void markDatabaseReads() {
    readsBefore += databaseReads();
  }

  @Test
  void concurrentRequestsShareOneRead() {
    long hits = gets("products", "hit");
    long misses = gets("products", "miss");

    List<CompletableFuture<HttpResponse<String>>> responses =
        Stream.generate(() -> send(request("/products/1"))).limit(8).toList();

    assertThat(responses).allSatisfy(each -> assertThat(each.join().body()).contains("tea"));
    assertThat(databaseReads()).isEqualTo(1);
    assertThat(gets("products", "hit") - hits).isEqualTo(7);
    assertThat(gets("products", "miss") - misses).isEqualTo(1);
  }

  @Test
  void aNullResultIsCachedUntilItIsEvicted() {
    assertThat(get("/products/4").statusCode()).isEqualTo(404);
    assertThat(get("/products/4").statusCode()).isEqualTo(404);
    assertThat(databaseReads()).isEqualTo(1);

    save(4, "jam", 410, "food");

    assertThat(get("/products/4").body()).contains("jam", "410");
    assertThat(get("/products/4").body()).contains("jam", "410");
    assertThat(databaseReads()).isEqualTo(2);
  }

  @Test
  void cacheResultKeysOnAllArguments() {
    for (int i = 0; i < 3; i++) {
      assertThat(drinksUpTo(400)).containsExactly("tea");
      assertThat(drinksUpTo(500)).containsExactly("coffee", "tea");
    }
    assertThat(databaseReads()).isEqualTo(2);

    save(5, "milk", 120, "drink");

    assertThat(drinksUpTo(400)).containsExactly("milk", "tea");
    assertThat(gets("searches", "hit")).isEqualTo(4);
    assertThat(gets("searches", "miss")).isEqualTo(3);
  }

  @Test
  void aFutureIsCachedInACacheThatAVariableLimits() {
    assertThat(get("/products/3/quote").body()).isEqualTo("290 cents");
    assertThat(get("/products/3/quote").body()).isEqualTo("290 cents");
    assertThat(databaseReads()).isEqualTo(1);

    get("/products/6/quote");
    get("/products/7/quote");

    assertThat(metric("cache.size?tag=name:quotes")).isEqualTo(2);
    assertThat(metric("cache.load?tag=name:quotes")).isEqualTo(3);
    assertThat(metric("cache.load.duration?tag=name:quotes")).isPositive();
    assertThat(get("/actuator/caches").body()).contains("quotes");
  }

  @Test
  void theCapacityComesFromTheProfile() {
    assertThat(send(request("/actuator/caches/products").DELETE()).join().statusCode())
        .isEqualTo(204);
    double evictions = metric("cache.evictions?tag=name:products");

    for (int id = 1000; id < 1130; id++) {
      get("/products/" + id);
    }

    assertThat(metric("cache.evictions?tag=name:products") - evictions).isEqualTo(30);
    assertThat(metric("cache.size?tag=name:products")).isEqualTo(100);
  }

  private String[] drinksUpTo(int cents) {
    return get("/products?tag=drink&maxCents=" + cents)
        .body()
        .replaceAll("[\\[\"\\]]", "")
        .split(",", -1);
  }

  private void save(long id, String name, int cents, String tag) {
    String json = "{\"name\":\"%s\",\"cents\":%d,\"tags\":[\"%s\"]}".formatted(name, cents, tag);
    HttpRequest.Builder put =
        request("/products/" + id)
            .header("Content-Type", "application/json")
            .PUT(BodyPublishers.ofString(json));
    assertThat(send(put).join().statusCode()).isEqualTo(200);
  }

  private long databaseReads() {
    return Long.parseLong(get("/database-reads").body()) - readsBefore;
  }

  private long gets(String cache, String result) {
    return (long) metric("cache.gets?tag=name:" + cache + "&tag=result:" + result);
  }

  private double metric(String query) {
    HttpResponse<String> response = get("/actuator/metrics/" + query);
    assertThat(response.statusCode()).as(query).isEqualTo(200);
    return Double.parseDouble(
        VALUE.matcher(response.body()).results().findFirst().orElseThrow().group(1));
  }

  private HttpResponse<String> get(String path) {
    return send(request(path)).join();
  }

  private HttpRequest.Builder request(String path) {
    return HttpRequest.newBuilder(URI.create(application.url() + path))
        .timeout(Duration.ofMinutes(1));
  }

  private CompletableFuture<HttpResponse<String>> send(HttpRequest.Builder request) {
    return http.sendAsync(request.build(), BodyHandlers.ofString());
  }
}
