package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;
import org.jspecify.annotations.Nullable;

/** How to copy the instances of one class. */
@FunctionalInterface
interface CopyPlan {
  /** For deeply immutable classes. */
  CopyPlan SHARE = (original, graph) -> original;

  /** For classes that only Java serialization can copy. */
  CopyPlan UNSUPPORTED =
      (original, graph) -> {
        throw Fallback.INSTANCE;
      };

  /**
   * Copies an object that the graph has not met before, and its parts through {@link
   * GraphCopy#copy}. A copy that exists before its parts do is announced with {@link
   * GraphCopy#begin}.
   *
   * @throws Throwable anything, to leave the whole graph to Java serialization
   */
  @Nullable Object copy(Object original, GraphCopy graph) throws Throwable;
}
