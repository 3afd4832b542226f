package dev.collisioncache.codec.graph;

import org.jspecify.annotations.Nullable;

/**
 * Abandons a direct copy or a compact encoding in favour of a slower way. It never reaches a
 * cache's caller, so it has no stack trace.
 */
public final class Fallback extends RuntimeException {
  private @Nullable String className;

  public Fallback(String reason) {
    super(reason, null, false, false);
  }

  public static void unless(boolean condition, String reason) {
    if (!condition) {
      throw new Fallback(reason);
    }
  }

  /** Notes the class that was being handled, unless an inner one is noted already. */
  public Fallback within(String name) {
    if (className == null) {
      className = name;
    }
    return this;
  }

  public @Nullable String className() {
    return className;
  }
}
