package dev.collisioncache.jcache;

/**
 * A manager's heap budget, and the advice of all its caches. The manager unwraps to it, and shows
 * it in JMX once a cache gives advice. Only Collision implements this; later releases may add
 * methods.
 *
 * <pre>{@code
 * System.out.print(manager.unwrap(SizingMXBean.class).getReport());
 * }</pre>
 */
public interface SizingMXBean {
  /**
   * Gives {@code collision.heap-budget}.
   *
   * @return the bytes, or 0 without a budget
   */
  long getBudgetBytes();

  /**
   * Estimates how much of the budget is in use.
   *
   * @return the bytes, or 0 without a budget
   */
  long getUsedBytes();

  /**
   * Lists each cache's entries, bytes and hit ratio, and the ratio at half and at twice its size.
   * It leaves out the caches that give no advice.
   *
   * @return a table in plain text, whose layout may change
   */
  String getReport();
}
