package dev.collisioncache.demo;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.jcache.SizingMXBean;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Properties;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;

/** Runs four caches under one heap budget, changes their traffic, and shows the memory move. */
final class BudgetDemo {
  private static final int ROUNDS_PER_PHASE = 5;
  private static final int REQUESTS_PER_ROUND = 12_000;
  private static final int BAR_WIDTH = 50;

  /** Values are sized so that the budget holds about this many. */
  private static final int ENTRIES = 4000;

  private static final long MIN_BUDGET = 4 << 20;

  private record Client(Cache<Integer, byte[]> cache, IntSupplier keys) {}

  private final CacheManager manager;
  private final long budget;
  private final Consumer<String> out;
  private final List<Client> clients = new ArrayList<>();
  private final SplittableRandom random = new SplittableRandom(107);
  private int lastRow;
  private int lastPage;

  private BudgetDemo(CacheManager manager, long budget, Consumer<String> out) {
    this.manager = manager;
    this.budget = budget;
    this.out = out;
  }

  /** Takes the budget as the setting does, and passes on each line that it shows. */
  static void run(String budget, Consumer<String> out) {
    Properties settings = new Properties();
    settings.setProperty("collision.heap-budget", budget);
    try (CacheManager manager =
        Caching.getCachingProvider().getCacheManager(null, null, settings)) {
      SizingMXBean sizing = manager.unwrap(SizingMXBean.class);
      long bytes = sizing.getBudgetBytes();
      if (bytes < MIN_BUDGET || bytes > Runtime.getRuntime().maxMemory() / 2) {
        throw new IllegalArgumentException(
            "The budget is '" + budget + "'; the demo needs from 4MB to 50%");
      }
      new BudgetDemo(manager, bytes, out).runPhases();
      out.accept("\n" + sizing.getReport().stripTrailing());
    }
  }

  private void runPhases() {
    Client products = client("products", () -> (int) Math.pow(10 * ENTRIES, random.nextDouble()));
    Client sessions = client("sessions", () -> random.nextInt(ENTRIES / 2));
    Client report = client("report", () -> ++lastRow % (ENTRIES * 7 / 10));
    Client crawler = client("crawler", () -> ++lastPage);
    out.accept("Each line shows the budget, with a cache's initial for each 2% that it holds.");
    phase("Shoppers read products and sessions.", products, sessions);
    phase("A crawler asks for pages that nobody asks for again.", products, sessions, crawler);
    phase(
        "The sessions end, and a report reads its rows again and again.",
        products,
        report,
        crawler);
  }

  private Client client(String name, IntSupplier keys) {
    MutableConfiguration<Integer, byte[]> byReference =
        new MutableConfiguration<Integer, byte[]>().setStoreByValue(false);
    Client client = new Client(manager.createCache(name, byReference), keys);
    clients.add(client);
    return client;
  }

  private void phase(String title, Client... active) {
    out.accept("\n" + title);
    for (int round = 0; round < ROUNDS_PER_PHASE; round++) {
      int hits = 0;
      for (int i = 0; i < REQUESTS_PER_ROUND; i++) {
        Client client = active[i % active.length];
        int key = client.keys.getAsInt();
        if (client.cache.get(key) != null) {
          hits++;
        } else {
          client.cache.put(key, new byte[(int) (budget / ENTRIES)]);
        }
      }
      out.accept(
          String.format(
              Locale.ROOT, "[%s] %4.1f%% hits", bar(), 100.0 * hits / REQUESTS_PER_ROUND));
    }
  }

  private String bar() {
    StringBuilder bar = new StringBuilder();
    long bytes = 0;
    for (Client client : clients) {
      bytes += client.cache.unwrap(CollisionCache.class).sizingAdvice().bytes();
      long end = Math.min(BAR_WIDTH, Math.round((double) BAR_WIDTH * bytes / budget));
      bar.append(client.cache.getName().substring(0, 1).repeat((int) end - bar.length()));
    }
    return bar + " ".repeat(BAR_WIDTH - bar.length());
  }
}
