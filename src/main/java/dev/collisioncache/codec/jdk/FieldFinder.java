package dev.collisioncache.codec.jdk;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.graph.SerialHooks;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.OutputStream;
import java.lang.invoke.MethodHandle;
import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Finds what a JDK object refers to by starting to serialize it, where no other API reveals it.
 * Nothing is kept of the bytes, and the objects that it refers to are not written.
 */
final class FieldFinder extends ObjectOutputStream {
  /** A stream's buffers take more memory than most values, so one idle finder is kept. */
  private static final AtomicReference<@Nullable FieldFinder> IDLE = new AtomicReference<>();

  private static final Set<String> JDK_PROXIES =
      Set.of("java.util.CollSer", "java.util.EnumSet$SerializationProxy");

  private static final Map<Class<?>, MethodHandle> READ_RESOLVE = new ConcurrentHashMap<>();

  private int objects;
  private @Nullable Object part;
  private @Nullable Class<?> enumType;

  private FieldFinder() throws IOException {
    super(OutputStream.nullOutputStream());
    enableReplaceObject(true);
  }

  /**
   * Returns the one object behind a view, or its stand-in if it has a writeReplace method. Returns
   * null if there are several, as for a synchronized view that uses another object's monitor.
   */
  static @Nullable Object behind(Object view) throws IOException {
    FieldFinder finder = inspect(view);
    Object found = finder.objects == 2 ? finder.part : null;
    finder.release();
    return found;
  }

  /** Returns the key type of an empty map. */
  static Class<?> enumIn(EnumMap<?, ?> map) throws IOException {
    FieldFinder finder = inspect(map);
    Class<?> found = requireNonNull(finder.enumType);
    finder.release();
    return found;
  }

  /** Turns the stand-in of List.of, Set.of, Map.of or an EnumSet into an equal collection. */
  static @Nullable Object resolveJdkProxy(Object standIn) throws Throwable {
    Class<?> type = standIn.getClass();
    if (!JDK_PROXIES.contains(type.getName())) {
      return null;
    }
    MethodHandle readResolve = READ_RESOLVE.get(type);
    if (readResolve == null) {
      readResolve = requireNonNull(SerialHooks.readResolve(type));
      READ_RESOLVE.put(type, readResolve);
    }
    return (Object) readResolve.invokeExact(standIn);
  }

  private static FieldFinder inspect(Object object) throws IOException {
    FieldFinder finder = IDLE.getAndSet(null);
    if (finder == null) {
      finder = new FieldFinder();
    }
    finder.writeObject(object);
    return finder;
  }

  private void release() throws IOException {
    reset();
    objects = 0;
    part = null;
    enumType = null;
    IDLE.set(this);
  }

  @Override
  protected void writeClassDescriptor(ObjectStreamClass description) {
    if (description.forClass().isEnum()) {
      enumType = description.forClass();
    }
  }

  @Override
  protected @Nullable Object replaceObject(Object object) {
    if (++objects == 1) {
      return object;
    }
    part = object;
    return null;
  }
}
