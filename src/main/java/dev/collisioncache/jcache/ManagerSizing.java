package dev.collisioncache.jcache;

import dev.collisioncache.budget.Budget;
import dev.collisioncache.budget.SizedCache;
import dev.collisioncache.budget.SizingReport;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/** A manager's heap budget, and its caches that give advice. It is in JMX while there are any. */
final class ManagerSizing implements SizingMXBean {
  private static final String MANAGER = "dev.collisioncache:type=Sizing";
  private static final String CACHE = "dev.collisioncache:type=CacheSizing";

  final @Nullable Budget budget;
  private final CacheManager manager;
  private final Map<SizedCache, Registration> advising = new ConcurrentHashMap<>();
  private final Registration registration;

  ManagerSizing(CacheManager manager, @Nullable Long budgetBytes) {
    this.manager = manager;
    budget = budgetBytes == null ? null : new Budget(budgetBytes);
    registration = new Registration(manager, null, MANAGER, SizingMXBean.class, this);
  }

  synchronized void add(JCache<?, ?> cache) {
    SizedCache sized = cache.sized();
    if (sized != null) {
      Registration advice =
          new Registration(
              manager, cache.getName(), CACHE, CacheSizingMXBean.class, new CacheSizingBean(sized));
      advising.put(sized, advice);
      advice.setRegistered(true);
      if (advising.size() == 1) {
        registration.setRegistered(true);
      }
    }
  }

  synchronized void remove(JCache<?, ?> cache) {
    SizedCache sized = cache.sized();
    Registration advice = sized == null ? null : advising.remove(sized);
    if (advice != null) {
      advice.setRegistered(false);
      if (advising.isEmpty()) {
        registration.setRegistered(false);
      }
    }
  }

  @Override
  public long getBudgetBytes() {
    return budget == null ? 0 : budget.maxBytes();
  }

  @Override
  public long getUsedBytes() {
    return budget == null ? 0 : budget.usedBytes();
  }

  @Override
  public String getReport() {
    return budget == null && advising.isEmpty()
        ? "No cache gives advice. Set collision.heap-budget, or collision.default.sizing-advice=true\n"
        : SizingReport.of(budget, advising.keySet());
  }
}
