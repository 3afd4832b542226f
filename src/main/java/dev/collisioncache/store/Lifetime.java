package dev.collisioncache.store;

/**
 * An entry's times, in milliseconds since the epoch.
 *
 * @param deadline from when the entry is expired
 * @param limit the latest deadline that a read may give it; kept only with expiry after access
 * @param refreshAt from when a read starts a reload; kept only with refresh
 */
public record Lifetime(long deadline, long limit, long refreshAt) {
  public static final long NEVER = Long.MAX_VALUE;
  public static final Lifetime ETERNAL = new Lifetime(NEVER, NEVER, NEVER);

  public boolean isEternal() {
    return deadline == NEVER && limit == NEVER && refreshAt == NEVER;
  }

  public Lifetime withDeadline(long newDeadline) {
    return new Lifetime(newDeadline, limit, refreshAt);
  }
}
