package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.jdk.JdkHolder;
import org.jspecify.annotations.Nullable;

/** Copies a JDK collection, or another holder, by taking it apart and assembling the copies. */
record HolderPlan(JdkHolder holder) implements CopyPlan {
  @Override
  public Object copy(Object original, GraphCopy graph) throws Throwable {
    if (holder.isSynchronized()) {
      synchronized (original) {
        return copyParts(original, graph);
      }
    }
    return copyParts(original, graph);
  }

  private Object copyParts(Object original, GraphCopy graph) throws Throwable {
    @Nullable Object[] parts = holder.splitter().split(original, graph.visited);
    return parts == null
        ? UNSUPPORTED.copy(original, graph)
        : holder.assembler().assemble(graph, new Copies(original, parts, graph), parts.length);
  }

  private static final class Copies implements JdkHolder.Parts {
    private final Object original;
    private final @Nullable Object[] parts;
    private final GraphCopy graph;
    private final int changes;
    private int next;

    Copies(Object original, @Nullable Object[] parts, GraphCopy graph) {
      this.original = original;
      this.parts = parts;
      this.graph = graph;
      this.changes = graph.changes();
    }

    @Override
    public @Nullable Object next() throws Throwable {
      return graph.copy(parts[next++]);
    }

    @Override
    public @Nullable Object unchangedOriginal() {
      return graph.changes() == changes ? original : null;
    }
  }
}
