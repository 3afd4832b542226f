package dev.collisioncache.codec.graph;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A graph that is being built, as a copy or from bytes. It numbers the objects as they are begun,
 * so that shared references stay shared and cycles stay whole.
 *
 * <p>A cycle is open from the first reference back to an unfinished object until the oldest such
 * object is finished. Meanwhile a new object may reach fields that are not yet set, so it cannot be
 * hashed or compared. Sets and maps with such keys are filled when the cycle closes.
 */
public abstract class GraphBuilder {
  /** Well within a small stack. Java serialization tries what is deeper. */
  private static final int MAX_DEPTH = 256;

  private static final int NO_CYCLE = Integer.MAX_VALUE;

  /** By number, or null if the graph is known to be a tree. */
  private @Nullable Object @Nullable [] objects;

  private int count;
  private int current;
  private int depth;

  // One bit for each finished object. Most graphs need only the first word.
  private long firstFinished;
  private @Nullable BitSet laterFinished;

  private int cycleHead = NO_CYCLE;
  private int cycleReferences;
  private @Nullable List<DeferredEntries> deferred;

  /** A point to which {@link #rewind} returns. */
  public record Position(int count, int current, int depth) {}

  protected GraphBuilder(boolean maySharePart) {
    objects = maySharePart ? new Object[4] : null;
  }

  public static void checkDepth(int depth) {
    Fallback.unless(depth <= MAX_DEPTH, "its objects are nested more than " + MAX_DEPTH + " deep");
  }

  /** Numbers the next object, whose parts follow. Pass the result to {@link #leave}. */
  public final int enter() {
    checkDepth(++depth);
    int outer = current;
    current = count++;
    return outer;
  }

  /** Announces the current object while it is still empty, so that its parts can refer to it. */
  public final <T> T begin(T object) {
    set(current, object);
    return object;
  }

  /** Finishes the current object. */
  public final void leave(int outer, @Nullable Object object) {
    int number = current;
    current = outer;
    depth--;
    finish(number, object);
    if (number == cycleHead) {
      closeCycle();
    }
  }

  /** Numbers an object that has no parts. */
  public final <T> T add(T object) {
    finish(count++, object);
    return object;
  }

  /** Returns the object that has a number. */
  public final @Nullable Object revisit(int number) {
    if (objects == null || number < 0 || number >= count) {
      throw new IllegalArgumentException("there is no object number " + number);
    }
    Object object = number < objects.length ? objects[number] : null;
    if (!isFinished(number)) {
      // A record, say, cannot be made before its own parts.
      Fallback.unless(object != null, "a cycle leads back to a record or a read-only collection");
      cycleHead = Math.min(cycleHead, number);
    }
    if (!(object instanceof String)) {
      mayReachCycle();
    }
    return object;
  }

  /** Notes an object that was built earlier. Even a finished one may lead into the open cycle. */
  public final void mayReachCycle() {
    if (cycleHead != NO_CYCLE) {
      cycleReferences++;
    }
  }

  /** A point in time, for {@link #isCompleteSince} and {@link #beforeUserCode}. */
  public final int mark() {
    return cycleReferences;
  }

  /** Whether the objects returned since the mark reach nothing unfinished. */
  public final boolean isCompleteSince(int mark) {
    return cycleReferences == mark || cycleHead == NO_CYCLE;
  }

  /** Falls back if users' code could see a set or map that is still waiting for its entries. */
  public final void beforeUserCode(int mark) {
    Fallback.unless(
        deferred == null || isCompleteSince(mark),
        "its code would run inside a cycle that passes through a set or map");
  }

  public final void defer(DeferredEntries entries) {
    if (deferred == null) {
      deferred = new ArrayList<>();
    }
    deferred.add(entries);
  }

  public final int depth() {
    return depth;
  }

  public final Position position() {
    return new Position(count, current, depth);
  }

  /** Abandons the objects that were begun since, whose numbers are then given again. */
  public final void rewind(Position position) {
    count = position.count();
    current = position.current();
    depth = position.depth();
    if (cycleHead >= count) {
      cycleHead = NO_CYCLE;
      deferred = null;
    }
  }

  private void set(int number, @Nullable Object object) {
    if (objects != null) {
      if (number >= objects.length) {
        objects = Arrays.copyOf(objects, Math.max(16, number * 2));
      }
      objects[number] = object;
    }
  }

  private void finish(int number, @Nullable Object object) {
    if (objects == null) {
      return;
    }
    set(number, object);
    if (number < Long.SIZE) {
      firstFinished |= 1L << number;
    } else {
      if (laterFinished == null) {
        laterFinished = new BitSet();
      }
      laterFinished.set(number);
    }
  }

  private boolean isFinished(int number) {
    return number < Long.SIZE
        ? (firstFinished & (1L << number)) != 0
        : laterFinished != null && laterFinished.get(number);
  }

  private void closeCycle() {
    cycleHead = NO_CYCLE;
    List<DeferredEntries> waiting = deferred;
    if (waiting != null) {
      deferred = null;
      waiting.forEach(DeferredEntries::insert);
      for (DeferredEntries entries : waiting) {
        Fallback.unless(entries.canBeFound(), "a key's hash depends on a set in the same cycle");
      }
    }
  }
}
