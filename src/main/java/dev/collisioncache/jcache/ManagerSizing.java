package dev.collisioncache.jcache;

import dev.collisioncache.budget.Budget;
import dev.collisioncache.budget.SizedCache;
import dev.collisioncache.budget.SizingReport;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/** A manager's heap budget, and its caches that give advice. It is in JMX while there are any. */
final class ManagerSizing implements SizingMXBean {
  final @Nullable Budget budget;
  private final Set<SizedCache> advising = ConcurrentHashMap.newKeySet();
  private final Registration registration;

  ManagerSizing(CacheManager manager, @Nullable Long budgetBytes) {
    budget = budgetBytes == null ? null : new Budget(budgetBytes);
    registration =
        new Registration(manager, null, "dev.collisioncache:type=Sizing", SizingMXBean.class, this);
  }

  synchronized void add(SizedCache cache) {
    if (advising.add(cache) && advising.size() == 1) {
      registration.setRegistered(true);
    }
  }

  synchronized void remove(SizedCache cache) {
    if (advising.remove(cache) && advising.isEmpty()) {
      registration.setRegistered(false);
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
        : SizingReport.of(budget, advising);
  }
}
