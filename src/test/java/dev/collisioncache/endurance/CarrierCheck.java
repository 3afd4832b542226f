package dev.collisioncache.endurance;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.util.Backoff;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/** Makes interrupted virtual threads wait, in a JVM that has one carrier thread for them all. */
public final class CarrierCheck {
  private static final int THREADS = 200;

  private CarrierCheck() {}

  /** Prints "free" if all get to wait within the given seconds, and else "pinned". */
  public static void main(String[] args) throws Exception {
    ExecutorService threads =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);

    Runnable waiting = waiter(args[0]);
    AtomicInteger started = new AtomicInteger();
    for (int i = 0; i < THREADS; i++) {
      threads.execute(
          () -> {
            started.incrementAndGet();
            Thread.currentThread().interrupt();
            waiting.run();
          });
    }
    long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(Long.parseLong(args[1]));
    while (started.get() < THREADS && System.nanoTime() - end < 0) {
      LockSupport.parkNanos(1_000_000);
    }
    System.out.println(started.get() == THREADS ? "free" : "pinned");
    Runtime.getRuntime().halt(0);
  }

  private static Runnable waiter(String kind) {
    CollisionCache<Integer, Integer> cache = CollisionCache.<Integer, Integer>builder().build();
    cache.getFuture(1, key -> new CompletableFuture<>()).getNow(null);
    return switch (kind) {
      case "key" -> () -> cache.get(1, key -> key);
      case "bucket" ->
          () -> {
            for (int attempt = 1000; ; attempt++) {
              Backoff.pause(attempt);
            }
          };
      // Parking does nothing for an interrupted thread, so this one keeps the carrier.
      default ->
          () -> {
            while (true) {
              LockSupport.parkNanos(50_000);
            }
          };
    };
  }
}
