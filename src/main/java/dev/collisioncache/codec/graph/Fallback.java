package dev.collisioncache.codec.graph;

/** Abandons a structural copy in favour of Java serialization. Never reaches a cache's caller. */
public final class Fallback extends RuntimeException {
  @SuppressWarnings("StaticAssignmentOfThrowable") // It has no stack trace, nor any other state.
  public static final Fallback INSTANCE = new Fallback();

  private Fallback() {
    super("This graph needs Java serialization", null, false, false);
  }

  public static void unless(boolean condition) {
    if (!condition) {
      throw INSTANCE;
    }
  }
}
