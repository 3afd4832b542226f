package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One structural copy in progress: keeps shared references shared, and cycles whole.
 *
 * <p>A cycle is open from the first reference back to an unfinished object until the oldest such
 * object is finished. Meanwhile a copy may reach fields that are not yet set, so it cannot be
 * hashed or compared. Sets and maps with such keys are filled when the cycle closes.
 */
final class GraphCopy {
  /** Well within a small stack. Java serialization tries what is deeper. */
  private static final int MAX_DEPTH = 256;

  private static final int NO_CYCLE = Integer.MAX_VALUE;

  private final DirectCopier copier;
  private final VisitedObjects visited = new VisitedObjects();
  private int current;
  private int depth;
  private int changes;
  private int cycleHead = NO_CYCLE;
  private int cycleReferences;
  private @Nullable List<DeferredEntries> lateFills;

  GraphCopy(DirectCopier copier) {
    this.copier = copier;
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
      number = visited.add(original);
      Fallback.unless(++depth <= MAX_DEPTH);
      int parent = current;
      current = number;
      copy = plan.copy(original, this);
      current = parent;
      depth--;
      visited.finish(number, copy);
      if (number == cycleHead) {
        closeCycle();
      }
    }
    if (copy != original) {
      changes++;
    }
    return copy;
  }

  /** Replaces each element with its copy, and returns whether any differs from its original. */
  boolean copyAll(@Nullable Object[] elements) throws Throwable {
    int before = changes;
    for (int i = 0; i < elements.length; i++) {
      elements[i] = copy(elements[i]);
    }
    return changes != before;
  }

  /** Announces the current object's still empty copy, so that its parts can refer to it. */
  <T> T begin(T copy) {
    visited.begin(current, copy);
    return copy;
  }

  /** Counts the objects whose copy is not the original itself. */
  int changes() {
    return changes;
  }

  /** A point in time, for {@link #isCompleteSince} and {@link #beforeUserCode}. */
  int mark() {
    return cycleReferences;
  }

  /** Whether the copies returned since the mark reach nothing unfinished. */
  boolean isCompleteSince(int mark) {
    return cycleReferences == mark || cycleHead == NO_CYCLE;
  }

  /** Falls back if users' code could see a set or map that is still waiting for its entries. */
  void beforeUserCode(int mark) {
    Fallback.unless(lateFills == null || isCompleteSince(mark));
  }

  void fillLater(DeferredEntries fill) {
    if (lateFills == null) {
      lateFills = new ArrayList<>();
    }
    lateFills.add(fill);
  }

  boolean resolvesToItself(Class<?> type) {
    return copier.resolvesToItself(type);
  }

  private @Nullable Object revisit(int number) {
    Object copy = visited.copyOf(number);
    if (!visited.isFinished(number)) {
      Fallback.unless(copy != null); // A record, say, cannot be made before its own parts.
      cycleHead = Math.min(cycleHead, number);
    }
    if (cycleHead != NO_CYCLE) {
      cycleReferences++; // Even a finished object may lead into the cycle.
    }
    return copy;
  }

  private void closeCycle() {
    cycleHead = NO_CYCLE;
    List<DeferredEntries> fills = lateFills;
    if (fills != null) {
      lateFills = null;
      fills.forEach(DeferredEntries::insert);
      // A key's hash code may depend on a collection that was filled after it.
      fills.forEach(fill -> Fallback.unless(fill.canBeFound()));
    }
  }
}
