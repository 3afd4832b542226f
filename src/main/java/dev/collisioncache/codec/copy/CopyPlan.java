package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;

/** How to copy the instances of one class. */
@FunctionalInterface
interface CopyPlan {
  /** For deeply immutable classes. */
  CopyPlan SHARE = (original, graph) -> original;

  /**
   * For classes that need a stream for their hooks, or have fields that reflection cannot reach.
   */
  CopyPlan UNSUPPORTED =
      (original, graph) -> {
        throw new Fallback("it cannot be copied directly");
      };

  /**
   * Copies an object that the graph has not met before, and its parts through {@link
   * GraphCopy#copy}. A copy that exists before its parts do is announced with {@link
   * GraphCopy#begin}.
   *
   * @throws Throwable anything, to leave the whole graph to a slower way
   */
  Object copy(Object original, GraphCopy graph) throws Throwable;
}
