package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.SerialHooks;
import java.io.Externalizable;
import java.io.Serializable;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Proxy;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Copies graphs by a {@link CopyPlan} for each class, which it chooses once.
 *
 * <p>Only classes that the loader resolves are remembered, and the loader keeps those alive anyway.
 * A ClassValue would instead tie this library's loader to every JDK class that it has met.
 */
public final class DirectCopier {
  private final ClassLoader loader;
  private final ConcurrentHashMap<Class<?>, CopyPlan> known = new ConcurrentHashMap<>();

  public DirectCopier(ClassLoader loader) {
    this.loader = loader;
  }

  /** Returns a copy, the root itself if it is deeply immutable, or null if it cannot be copied. */
  public @Nullable Object tryCopy(Object root) {
    try {
      CopyPlan plan = planOf(root.getClass());
      if (plan == CopyPlan.SHARE) {
        return root;
      }
      return plan == CopyPlan.UNSUPPORTED ? null : new GraphCopy(this).copy(root, plan);
    } catch (OutOfMemoryError e) {
      throw e;
    } catch (Throwable e) {
      return null; // If the value is at fault, the caller's round trip fails too and says why.
    }
  }

  CopyPlan planOf(Class<?> type) {
    CopyPlan plan = known.get(type);
    return plan != null ? plan : learn(type);
  }

  /** Whether a round trip would find this class, and not another loader's of the same name. */
  boolean resolvesToItself(Class<?> type) {
    if (type.isPrimitive() || known.containsKey(type)) {
      return true;
    }
    try {
      return !type.isHidden() && Class.forName(type.getName(), false, loader) == type;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  private CopyPlan learn(Class<?> type) {
    if (!resolvesToItself(type)) {
      return CopyPlan.UNSUPPORTED;
    }
    CopyPlan plan;
    try {
      plan = choose(type);
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      plan = CopyPlan.UNSUPPORTED; // Reflection cannot reach it; serialization may.
    }
    known.put(type, plan); // Racing threads make equivalent plans.
    return plan;
  }

  private static CopyPlan choose(Class<?> type) throws ReflectiveOperationException {
    CopyPlan jdkPlan = JdkPlans.of(type);
    if (jdkPlan != null) {
      return jdkPlan;
    }
    if (Enum.class.isAssignableFrom(type)) {
      return CopyPlan.SHARE;
    }
    if (type.isArray()) {
      return type.componentType().isPrimitive()
          ? DirectCopier::copyPrimitives
          : DirectCopier::copyReferences;
    }
    if (!Serializable.class.isAssignableFrom(type) || Proxy.isProxyClass(type)) {
      return CopyPlan.UNSUPPORTED;
    }
    MethodHandle writeReplace = SerialHooks.writeReplace(type);
    if (writeReplace != null) {
      return (original, graph) -> copyReplacement(writeReplace, original, graph);
    }
    if (Externalizable.class.isAssignableFrom(type)) {
      return CopyPlan.UNSUPPORTED;
    }
    MethodHandle readResolve = SerialHooks.readResolve(type);
    boolean mayShare = readResolve == null;
    CopyPlan plan = type.isRecord() ? RecordPlan.of(type, mayShare) : ObjectPlan.of(type, mayShare);
    if (readResolve == null || plan == CopyPlan.UNSUPPORTED) {
      return plan;
    }
    return (original, graph) -> {
      int mark = graph.mark();
      Object copy = plan.copy(original, graph);
      graph.beforeUserCode(mark);
      return (Object) readResolve.invokeExact(copy);
    };
  }

  private static @Nullable Object copyReplacement(
      MethodHandle writeReplace, Object original, GraphCopy graph) throws Throwable {
    Object replacement = (Object) writeReplace.invokeExact(original);
    // Serialization would not ask a replacement of the same class for its own replacement.
    Fallback.unless(replacement == null || replacement.getClass() != original.getClass());
    return graph.copy(replacement);
  }

  private static Object copyPrimitives(Object original, GraphCopy graph) {
    if (original instanceof byte[] bytes) {
      return bytes.clone();
    }
    int length = Array.getLength(original);
    Object copy = Array.newInstance(original.getClass().componentType(), length);
    System.arraycopy(original, 0, copy, 0, length);
    return copy;
  }

  private static Object copyReferences(Object original, GraphCopy graph) throws Throwable {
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
