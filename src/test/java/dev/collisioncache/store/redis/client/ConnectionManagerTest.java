package dev.collisioncache.store.redis.client;

import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.redis.RedisServer;
import dev.collisioncache.testing.Warnings;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ConnectionManagerTest {
  private final ConnectionManager connections =
      ConnectionManager.acquire(
          RedisAddress.parse("c", RedisServer.shared().uri() + "?clientName=" + UUID.randomUUID()),
          Duration.ofSeconds(30),
          Duration.ofMillis(80));

  @AfterEach
  void release() {
    connections.release();
  }

  @Test
  void theTimerOutlivesAnError() {
    AtomicInteger ticks = new AtomicInteger();
    Object failing =
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {InvalidationRouter.Target.class},
            (self, method, arguments) -> {
              if (method.getName().equals("tick") && ticks.incrementAndGet() == 1) {
                throw new OutOfMemoryError("injected");
              }
              return List.of();
            });
    try (Warnings warnings = new Warnings()) {
      connections.router.add("prefix", (InvalidationRouter.Target) failing);
      await("the timer goes on", () -> ticks.get() > 1);
      assertThat(warnings.messages()).singleElement().asString().contains("injected");
    }
  }

  @Test
  void onlyOneBatchOfBackgroundCallsIsUnderWayAndAllAreMade() {
    connections.start();
    CompletableFuture<Boolean> replies = new CompletableFuture<>();
    AtomicInteger sent = new AtomicInteger();
    BackgroundCalls calls = new BackgroundCalls();
    for (int i = 0; i < 50_000; i++) {
      calls.submit(
          0,
          () -> {
            sent.incrementAndGet();
            return new Call<Boolean>(
                    connections,
                    topology -> topology.masterOf(new byte[0]),
                    Call.Kind.WRITE,
                    (to, deadline, asking) -> replies)
                .start();
          });
    }
    assertThat(sent).hasValue(Call.BATCH);
    replies.complete(true);
    calls.drain(connections.deadline());
    assertThat(sent).hasValue(50_000);
  }
}
