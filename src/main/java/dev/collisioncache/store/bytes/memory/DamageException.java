package dev.collisioncache.store.bytes.memory;

/** Says that a page does not hold what the table wrote to it, so that the table must be rebuilt. */
public final class DamageException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  public DamageException(String expectation) {
    super("Broken invariant: " + expectation);
  }

  public static void unless(boolean holds, String expectation) {
    if (!holds) {
      throw new DamageException(expectation);
    }
  }
}
