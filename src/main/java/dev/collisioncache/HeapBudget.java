package dev.collisioncache;

import dev.collisioncache.budget.Budget;
import dev.collisioncache.budget.SizingReport;

/**
 * One limit on the heap that several caches take together. It moves memory to the caches that earn
 * the most hits with it. A cache leaves the budget when it is closed.
 *
 * <pre>{@code
 * HeapBudget budget = HeapBudget.ofBytes(256L << 20);
 * CollisionCache<Long, User> users =
 *     CollisionCache.<Long, User>builder().setHeapBudget(budget).build();
 * }</pre>
 */
public final class HeapBudget {
  final Budget budget;

  private HeapBudget(long maxBytes) {
    budget = new Budget(maxBytes);
  }

  /**
   * Makes a budget of a fixed size.
   *
   * @param maxBytes the limit, above 0
   * @return a budget without caches
   */
  public static HeapBudget ofBytes(long maxBytes) {
    if (maxBytes <= 0) {
      throw new IllegalArgumentException(
          "The heap budget is " + maxBytes + " bytes; it must be above 0");
    }
    return new HeapBudget(maxBytes);
  }

  /**
   * Makes a budget of a share of the largest heap that this JVM may have.
   *
   * @param percent above 0, and at most 100
   * @return a budget without caches
   */
  public static HeapBudget ofPercent(double percent) {
    if (!(percent > 0 && percent <= 100)) {
      throw new IllegalArgumentException(
          "The heap budget is " + percent + "%; it must be above 0 and at most 100");
    }
    return ofBytes((long) Math.ceil(Runtime.getRuntime().maxMemory() * percent / 100));
  }

  /**
   * Gives the limit.
   *
   * @return the bytes
   */
  public long maxBytes() {
    return budget.maxBytes();
  }

  /**
   * Estimates what the caches take now.
   *
   * @return the bytes of their keys, values and tables
   */
  public long usedBytes() {
    return budget.usedBytes();
  }

  /**
   * Lists each cache's entries, bytes and hit ratio, and the ratio at half and at twice its size.
   *
   * @return a table in plain text, whose layout may change
   */
  public String report() {
    return SizingReport.of(budget, budget.caches());
  }
}
