package dev.collisioncache.codec.jdk;

import dev.collisioncache.codec.graph.GraphBuilder;
import dev.collisioncache.codec.graph.VisitedObjects;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A JDK class that holds other objects, such as a collection. It is taken apart into an array, and
 * assembled from the copies of those parts.
 *
 * @param isSynchronized whether its monitor must be held until all its parts have been visited
 */
public record JdkHolder(int code, Splitter splitter, Assembler assembler, boolean isSynchronized)
    implements JdkType {
  /** Takes a holder apart. */
  public interface Splitter {
    /** Returns null if this instance needs Java serialization. */
    @Nullable Object @Nullable [] split(Object holder, VisitedObjects visited) throws Throwable;
  }

  /** Makes a holder, taking exactly {@code count} parts. */
  public interface Assembler {
    Object assemble(GraphBuilder graph, Parts parts, int count) throws Throwable;
  }

  /** The parts of one holder, each copied or decoded when it is asked for. */
  public interface Parts {
    @Nullable Object next() throws Throwable;

    /** Returns the holder that was taken apart, if each part has been its own copy. */
    default @Nullable Object unchangedOriginal() {
      return null;
    }

    /** Shows a serial filter the array that the class's own readObject would show it. */
    default void checkArray(Class<?> type, int length) throws IOException {}
  }
}
