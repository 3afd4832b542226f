package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.Fields;
import dev.collisioncache.codec.graph.SerialHooks;
import dev.collisioncache.codec.graph.StreamlessInput;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectInputValidation;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Copies a class whose only hook is the usual readObject, which calls defaultReadObject and then
 * checks or derives something, as Spring's SimpleKey does with its hash code.
 */
final class ReadObjectPlan implements CopyPlan {
  private static final Object[] NO_ARGUMENTS = {};

  /** The fields and the hook of one class of the hierarchy. */
  private record Part(MethodHandle transfer, @Nullable MethodHandle readObject) {}

  private final Constructor<?> constructor;
  private final Part[] parts;

  private ReadObjectPlan(Constructor<?> constructor, Part[] parts) {
    this.constructor = constructor;
    this.parts = parts;
  }

  static CopyPlan of(Class<?> type) throws ReflectiveOperationException {
    Constructor<?> constructor = SerialHooks.constructor(type);
    if (constructor == null) {
      return UNSUPPORTED;
    }
    List<Part> parts = new ArrayList<>();
    for (Class<?> level : SerialHooks.levels(type)) {
      MethodHandle readObject = SerialHooks.readObject(level);
      if (readObject != null && !Fields.isOpen(level)) {
        return UNSUPPORTED; // The JDK's hooks may use the private side of a stream.
      }
      parts.add(new Part(ObjectPlan.transfer(ObjectPlan.serializedFields(level)), readObject));
    }
    return new ReadObjectPlan(constructor, parts.toArray(Part[]::new));
  }

  @Override
  public Object copy(Object original, GraphCopy graph) throws Throwable {
    Fallback.unless(!graph.mustBeRepeatable, "a copy of the copy would run its hook again");
    try {
      int mark = graph.mark();
      Object copy = graph.begin(constructor.newInstance(NO_ARGUMENTS));
      for (Part part : parts) {
        if (part.readObject == null) {
          part.transfer.invokeExact(copy, graph, original);
        } else {
          DefaultFields in = new DefaultFields(part.transfer, copy, graph, original, mark);
          in.requireNoCycle();
          part.readObject.invokeExact(copy, (ObjectInputStream) in);
          Fallback.unless(in.completed, "its readObject needs a stream");
        }
      }
      return copy;
    } catch (Exception e) {
      // Falling back costs more than the slower way, so it is not done for each instance.
      graph.giveUpOn(original.getClass());
      throw e;
    }
  }

  /**
   * Serves one call of defaultReadObject. Any other use falls back, even if the hook catches it.
   */
  private static final class DefaultFields extends StreamlessInput {
    private final MethodHandle transfer;
    private final Object copy;
    private final GraphCopy graph;
    private final Object original;
    private final int mark;
    private boolean used;
    private boolean completed;

    DefaultFields(MethodHandle transfer, Object copy, GraphCopy graph, Object original, int mark)
        throws IOException {
      this.transfer = transfer;
      this.copy = copy;
      this.graph = graph;
      this.original = original;
      this.mark = mark;
    }

    /** Inside a cycle, a hook could see which fields are set already, and a stream sets others. */
    void requireNoCycle() {
      Fallback.unless(graph.isCompleteSince(mark), "its readObject would run inside a cycle");
    }

    @Override
    public void defaultReadObject() {
      if (used) {
        throw needsStream();
      }
      used = true;
      try {
        transfer.invokeExact(copy, graph, original);
      } catch (RuntimeException | Error e) {
        throw e;
      } catch (Throwable e) {
        throw needsStream();
      }
      requireNoCycle();
      completed = true;
    }

    @Override
    public GetField readFields() {
      throw needsStream();
    }

    @Override
    protected Object readObjectOverride() {
      throw needsStream();
    }

    @Override
    public void registerValidation(ObjectInputValidation callback, int priority) {
      throw needsStream();
    }

    @Override
    public int read() {
      throw needsStream();
    }

    @Override
    public int read(byte[] bytes, int offset, int length) {
      throw needsStream();
    }

    @Override
    public int available() {
      throw needsStream();
    }

    private Fallback needsStream() {
      used = true;
      completed = false;
      return new Fallback("its readObject needs a stream");
    }
  }
}
