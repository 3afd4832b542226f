package dev.collisioncache.util;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** Looks up handles without a checked exception. */
public final class Handles {
  private Handles() {}

  /** Initializes classes now. One whose first use met a full stack would be unusable for good. */
  public static void initialize(MethodHandles.Lookup lookup, Class<?>... classes) {
    try {
      for (Class<?> type : classes) {
        lookup.ensureInitialized(type);
      }
    } catch (IllegalAccessException e) {
      throw new LinkageError("No access from " + lookup.lookupClass(), e);
    }
  }

  /** Returns the handle of a field of the class that made the lookup. */
  public static VarHandle field(MethodHandles.Lookup lookup, String name, Class<?> type) {
    try {
      return lookup.findVarHandle(lookup.lookupClass(), name, type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("No field " + name + " in " + lookup.lookupClass(), e);
    }
  }
}
