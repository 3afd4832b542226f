package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.SerialHooks;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectInputValidation;
import java.io.Serializable;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Copies an ordinary serializable class field by field, from its topmost superclass down. */
final class ObjectPlan implements CopyPlan {
  private static final Object[] NO_ARGUMENTS = {};

  /** The part of an object that one class of its hierarchy declares. */
  private record Level(MethodHandle transfer, @Nullable MethodHandle readObject) {}

  private final Constructor<?> constructor;
  private final Level[] levels;

  /** Whether an instance is deeply immutable if all that it refers to is. */
  private final boolean allFinal;

  /** Set once a readObject has asked for more than the default fields. Races are harmless. */
  private boolean needsRealStream;

  private ObjectPlan(Constructor<?> constructor, List<Level> levels, boolean allFinal) {
    this.constructor = constructor;
    this.levels = levels.toArray(Level[]::new);
    this.allFinal = allFinal;
  }

  /** With {@code mayShare}, a deeply immutable instance is its own copy. */
  static CopyPlan of(Class<?> type, boolean mayShare) throws ReflectiveOperationException {
    Constructor<?> constructor = SerialHooks.constructor(type);
    if (constructor == null) {
      return UNSUPPORTED;
    }
    List<Level> levels = new ArrayList<>();
    boolean allFinal = mayShare;
    boolean immutableParts = true;
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      List<Field> fields = Fields.of(level);
      if (!Serializable.class.isAssignableFrom(level)) {
        allFinal &= fields.isEmpty(); // A round trip resets them.
        continue;
      }
      if (SerialHooks.customisesWriting(level)) {
        return UNSUPPORTED;
      }
      List<Field> kept =
          fields.stream().filter(field -> !Modifier.isTransient(field.getModifiers())).toList();
      MethodHandle readObject = SerialHooks.readObject(level);
      allFinal &=
          readObject == null
              && kept.size() == fields.size()
              && kept.stream().allMatch(field -> Modifier.isFinal(field.getModifiers()));
      immutableParts &= kept.stream().allMatch(Fields::holdsImmutable);
      if (readObject != null || !kept.isEmpty()) {
        levels.add(0, new Level(Fields.transfer(kept), readObject));
      }
    }
    return allFinal && immutableParts ? SHARE : new ObjectPlan(constructor, levels, allFinal);
  }

  @Override
  public Object copy(Object original, GraphCopy graph) throws Throwable {
    Fallback.unless(!needsRealStream);
    int changes = graph.changes();
    int mark = graph.mark();
    Object copy = graph.begin(constructor.newInstance(NO_ARGUMENTS));
    for (Level level : levels) {
      MethodHandle readObject = level.readObject();
      if (readObject == null) {
        level.transfer().invokeExact(copy, graph, original);
      } else {
        graph.beforeUserCode(mark);
        DefaultFields in = new DefaultFields(level.transfer(), copy, graph, original, mark);
        readObject.invokeExact(copy, (ObjectInputStream) in);
        Fallback.unless(in.delivered && !needsRealStream); // The method may have caught a Fallback.
      }
    }
    return allFinal && graph.changes() == changes ? original : copy;
  }

  /**
   * The stream for the usual readObject, which calls defaultReadObject and then checks or derives
   * something. It has no bytes, so reading any throws, and that gives up too.
   */
  private final class DefaultFields extends ObjectInputStream {
    private final MethodHandle transfer;
    private final Object copy;
    private final GraphCopy graph;
    private final Object original;
    private final int mark;
    boolean delivered;

    DefaultFields(MethodHandle transfer, Object copy, GraphCopy graph, Object original, int mark)
        throws IOException {
      this.transfer = transfer;
      this.copy = copy;
      this.graph = graph;
      this.original = original;
      this.mark = mark;
    }

    @Override
    public void defaultReadObject() {
      if (delivered) {
        throw unsupported();
      }
      try {
        transfer.invokeExact(copy, graph, original);
      } catch (RuntimeException | Error e) {
        throw e;
      } catch (Throwable e) {
        throw Fallback.INSTANCE;
      }
      graph.beforeUserCode(mark);
      delivered = true;
    }

    @Override
    public GetField readFields() {
      throw unsupported();
    }

    @Override
    protected Object readObjectOverride() {
      throw unsupported();
    }

    @Override
    public void registerValidation(ObjectInputValidation validation, int priority) {
      throw unsupported();
    }

    private Fallback unsupported() {
      needsRealStream = true;
      return Fallback.INSTANCE;
    }
  }
}
