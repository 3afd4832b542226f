package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.GraphBuilder;
import dev.collisioncache.codec.graph.VisitedObjects;
import org.jspecify.annotations.Nullable;

/** One direct copy in progress. An original and its copy have the same number. */
final class GraphCopy extends GraphBuilder {
  final VisitedObjects visited = new VisitedObjects();

  /** Whether a copy of the copy must be the same again. */
  final boolean mustBeRepeatable;

  private final DirectCopier copier;
  private int changes;

  GraphCopy(DirectCopier copier, boolean mustBeRepeatable) {
    super(true);
    this.copier = copier;
    this.mustBeRepeatable = mustBeRepeatable;
  }

  @Nullable Object copy(@Nullable Object original) throws Throwable {
    if (original == null || original instanceof String || original instanceof Long) {
      return original;
    }
    CopyPlan plan = copier.planOf(original.getClass());
    return plan == CopyPlan.SHARE ? original : copy(original, plan);
  }

  @Nullable Object copy(Object original, CopyPlan plan) throws Throwable {
    int number = visited.find(original);
    Object copy;
    if (number >= 0) {
      copy = revisit(number);
    } else {
      visited.add(original);
      int outer = enter();
      copy = plan.copy(original, this);
      leave(outer, copy);
    }
    if (copy != original) {
      changes++;
    }
    return copy;
  }

  /** Leaves a class to the slower way from now on. */
  void giveUpOn(Class<?> type) {
    copier.giveUpOn(type);
  }

  /** Counts the objects whose copy is not the original itself. */
  int changes() {
    return changes;
  }
}
