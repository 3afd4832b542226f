package dev.collisioncache.codec.copy;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.SerialHooks;
import dev.collisioncache.codec.jdk.JdkHolder;
import dev.collisioncache.codec.jdk.JdkType;
import dev.collisioncache.codec.jdk.JdkTypes;
import dev.collisioncache.codec.jdk.JdkValue;
import java.io.Serializable;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Copies graphs that need no stream, by a {@link CopyPlan} for each class.
 *
 * <p>Only classes that the cache can resolve are remembered, and it keeps those alive anyway. A
 * ClassValue would instead tie this library's loader to every JDK class that it has met.
 */
public final class DirectCopier {
  private final ClassResolver classes;
  private final ConcurrentHashMap<Class<?>, CopyPlan> plans = new ConcurrentHashMap<>();

  public DirectCopier(ClassResolver classes) {
    this.classes = classes;
  }

  /**
   * Returns a copy, the root itself if it is deeply immutable, or null if it cannot be copied.
   *
   * @param mustBeRepeatable whether a copy of the copy must be the same again
   */
  public @Nullable Object tryCopy(Object root, boolean mustBeRepeatable) {
    try {
      CopyPlan plan = planOf(root.getClass());
      if (plan == CopyPlan.SHARE) {
        return root;
      }
      if (plan == CopyPlan.UNSUPPORTED || (mustBeRepeatable && plan instanceof ReadObjectPlan)) {
        return null;
      }
      GraphCopy graph = new GraphCopy(this, mustBeRepeatable);
      Object copy = graph.copy(root, plan);
      graph.visited.checkLookalikes();
      return copy;
    } catch (OutOfMemoryError e) {
      throw e;
    } catch (Throwable e) {
      return null; // If the value is at fault, the caller's round trip fails too and says why.
    }
  }

  CopyPlan planOf(Class<?> type) {
    CopyPlan plan = plans.get(type);
    return plan != null ? plan : learn(type);
  }

  void giveUpOn(Class<?> type) {
    plans.put(type, CopyPlan.UNSUPPORTED);
  }

  private CopyPlan learn(Class<?> type) {
    if (!classes.resolvesToItself(type)) {
      return CopyPlan.UNSUPPORTED;
    }
    CopyPlan plan;
    try {
      plan = choose(type);
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      plan = CopyPlan.UNSUPPORTED; // Reflection cannot reach it; serialization may.
    }
    plans.put(type, plan); // Racing threads make equivalent plans.
    return plan;
  }

  private CopyPlan choose(Class<?> type) throws ReflectiveOperationException {
    if (JdkTypes.isImmutable(type) || Enum.class.isAssignableFrom(type)) {
      return CopyPlan.SHARE;
    }
    if (type == ArrayList.class) {
      return DirectCopier::copyArrayList;
    }
    if (type == Class.class) {
      return this::copyClass;
    }
    JdkType jdkType = JdkTypes.of(type);
    if (jdkType instanceof JdkValue value) {
      UnaryOperator<Object> copier = requireNonNull(value.copier());
      return (original, graph) -> copier.apply(original);
    }
    if (jdkType instanceof JdkHolder holder) {
      return new HolderPlan(holder);
    }
    if (type.isArray()) {
      return DirectCopier::copyArray;
    }
    if (!Serializable.class.isAssignableFrom(type) || SerialHooks.hasAnyButReadObject(type)) {
      return CopyPlan.UNSUPPORTED;
    }
    if (type.isRecord()) {
      return RecordPlan.of(type);
    }
    return SerialHooks.hasAny(type) ? ReadObjectPlan.of(type) : ObjectPlan.of(type);
  }

  private Object copyClass(Object original, GraphCopy graph) {
    Class<?> type = (Class<?>) original;
    Fallback.unless(
        plans.containsKey(type) || classes.resolvesToItself(type),
        "the cache's class loader has another class of that name");
    return type;
  }

  /** The commonest collection is not taken apart first, and no call in its loop is virtual. */
  private static Object copyArrayList(Object original, GraphCopy graph) throws Throwable {
    ArrayList<?> from = (ArrayList<?>) original;
    ArrayList<@Nullable Object> to = graph.begin(new ArrayList<>(from.size()));
    for (Object element : from) {
      to.add(graph.copy(element));
    }
    return to;
  }

  private static Object copyArray(Object original, GraphCopy graph) throws Throwable {
    Object[] from = (Object[]) original;
    @Nullable Object[] to =
        (Object[]) Array.newInstance(from.getClass().componentType(), from.length);
    graph.begin(to);
    for (int i = 0; i < from.length; i++) {
      to[i] = graph.copy(from[i]);
    }
    return to;
  }
}
