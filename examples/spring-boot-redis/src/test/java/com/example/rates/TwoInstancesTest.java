package com.example.rates;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import redis.embedded.RedisServer;

/** Two instances on one Redis. Each test has a currency of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class TwoInstancesTest {
  private static final String HOST = "127.0.0.1";

  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final int redisPort;
  private final ConfigurableApplicationContext first;
  private final ConfigurableApplicationContext second;
  private RedisServer redis;

  TwoInstancesTest() throws IOException {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      redisPort = free.getLocalPort();
    }
    redis = startRedis(redisPort);
    // On a busy machine a timeout would count as a miss, and the method would run twice.
    String[] arguments = {
      "--server.port=0",
      "--spring.data.redis.port=" + redisPort,
      "--collision.default.redis-timeout=30s"
    };
    first = SpringApplication.run(RatesApplication.class, arguments);
    second = SpringApplication.run(RatesApplication.class, arguments);
  }

  @AfterAll
  void stop() throws IOException {
    first.close();
    second.close();
    redis.stop();
  }

  @Test
  void concurrentCallsOnBothShareOneRun() {
    List<CompletableFuture<String>> rates =
        IntStream.range(0, 8)
            .mapToObj(i -> send(i % 2 == 0 ? first : second, "GET", "/rates/EUR"))
            .toList();

    assertThat(rates.stream().map(CompletableFuture::join).distinct())
        .singleElement()
        .asString()
        .contains("dollars");
  }

  @Test
  void anEvictionOnOneReachesTheOther() {
    String old = get(first, "/rates/GBP");

    send(second, "DELETE", "/rates/GBP").join();

    String fresh = get(second, "/rates/GBP");
    assertThat(fresh).isNotEqualTo(old);
    await(() -> get(first, "/rates/GBP").equals(fresh));
  }

  @Test
  void theHealthShowsAnOutageThatTheApplicationSurvives() throws IOException {
    get(first, "/rates/CHF");
    get(second, "/rates/CHF");
    assertThat(health(first)).contains("UP", "connected", HOST + ":" + redisPort);

    redis.stop();
    try {
      await(() -> health(first).contains("DOWN"));
      assertThat(get(first, "/rates/CHF")).contains("dollars");
    } finally {
      redis = startRedis(redisPort);
    }

    await(() -> health(first).contains("UP") && health(second).contains("UP"));
  }

  private static RedisServer startRedis(int port) throws IOException {
    RedisServer server =
        RedisServer.newRedisServer().bind(HOST).port(port).setting("save \"\"").build();
    server.start();
    return server;
  }

  private String health(ConfigurableApplicationContext instance) {
    return get(instance, "/actuator/health/collision");
  }

  private String get(ConfigurableApplicationContext instance, String path) {
    return send(instance, "GET", path).join();
  }

  private CompletableFuture<String> send(
      ConfigurableApplicationContext instance, String method, String path) {
    String port = instance.getEnvironment().getRequiredProperty("local.server.port");
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://" + HOST + ":" + port + path))
            .method(method, BodyPublishers.noBody())
            .timeout(Duration.ofMinutes(1))
            .build();
    return http.sendAsync(request, BodyHandlers.ofString()).thenApply(HttpResponse::body);
  }

  private static void await(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(System.nanoTime() - start).as("time waited").isLessThan(MINUTES.toNanos(1));
      LockSupport.parkNanos(MILLISECONDS.toNanos(10));
    }
  }
}
