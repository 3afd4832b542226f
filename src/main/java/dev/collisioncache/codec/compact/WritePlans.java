package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Kind;
import dev.collisioncache.codec.compact.WritePlan.InstanceWriter;
import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.SerialHooks;
import dev.collisioncache.codec.jdk.JdkHolder;
import dev.collisioncache.codec.jdk.JdkType;
import dev.collisioncache.codec.jdk.JdkTypes;
import dev.collisioncache.codec.jdk.JdkValue;
import java.io.IOException;
import java.io.Serializable;
import java.lang.invoke.MethodHandle;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Chooses the {@link WritePlan} for each class, once, and has its description stored. */
final class WritePlans {
  static final String NO_FASTER_WAY = "there is no faster way for this class of the JDK";

  private static final WritePlan UNRESOLVED =
      WritePlan.embedded("it is a lambda, a proxy, or of another class loader", false);

  private final ClassResolver classes;
  private final ClassTable table;
  private final Map<Class<?>, WritePlan> plans = new ConcurrentHashMap<>();
  private final Map<Class<?>, Integer> classObjectIds = new ConcurrentHashMap<>();

  WritePlans(ClassResolver classes, ClassTable table) {
    this.classes = classes;
    this.table = table;
  }

  /** Throws IOException if a new description cannot be stored. The next call tries again. */
  WritePlan of(Class<?> type) throws IOException {
    WritePlan plan = plans.get(type);
    return plan != null ? plan : learn(type);
  }

  private WritePlan learn(Class<?> type) throws IOException {
    if (!classes.resolvesToItself(type)) {
      return UNRESOLVED; // Not remembered, so that its loader is not held.
    }
    WritePlan plan;
    try {
      plan = choose(type);
    } catch (Fallback e) {
      plan = WritePlan.embedded(String.valueOf(e.getMessage()), JdkTypes.isImmutable(type));
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      plan = WritePlan.embedded(e.toString(), JdkTypes.isImmutable(type));
    }
    plans.put(type, plan); // Racing threads make equivalent plans.
    return plan;
  }

  private WritePlan choose(Class<?> type) throws IOException, ReflectiveOperationException {
    JdkType jdkType = JdkTypes.of(type);
    if (jdkType != null) {
      return jdkPlan(type, jdkType);
    }
    if (type == String.class) {
      return WritePlan.STRING;
    }
    if (type == Class.class) {
      return WritePlan.of(this::writeClassObject, false, false);
    }
    if (type.isArray()) {
      return WritePlan.of(
          described(ClassDescription.of(Kind.ARRAY, type, List.of()), WritePlans::writeElements),
          true,
          false);
    }
    if (Enum.class.isAssignableFrom(type)) {
      return enumPlan(type.isEnum() ? type : type.getSuperclass());
    }
    Fallback.unless(Serializable.class.isAssignableFrom(type), "it is not Serializable");
    MethodHandle writeReplace = SerialHooks.writeReplace(type);
    if (writeReplace == null) {
      return WritePlan.of(objectWriter(type), true, false);
    }
    ObjectWriter.requireOpen(type);
    return new WritePlan(selfWriter(type), true, false, writeReplace, false);
  }

  private static WritePlan jdkPlan(Class<?> type, JdkType jdkType)
      throws ReflectiveOperationException {
    boolean isReplaced = SerialHooks.writeReplace(type) != null;
    if (jdkType instanceof JdkValue value) {
      InstanceWriter writer = (object, out) -> out.writeValue(value, object);
      return new WritePlan(writer, value.hasIdentity(), value.copier() == null, null, isReplaced);
    }
    JdkHolder holder = (JdkHolder) jdkType;
    return new WritePlan(
        (object, out) -> out.writeHolder(holder, object), true, false, null, isReplaced);
  }

  @SuppressWarnings("EnumOrdinal") // The description gives the name for each position.
  private WritePlan enumPlan(Class<?> type) throws IOException {
    List<String> names =
        Arrays.stream(type.getEnumConstants()).map(each -> ((Enum<?>) each).name()).toList();
    int id = table.register(ClassDescription.of(Kind.ENUM, type, names));
    return WritePlan.of(
        (constant, out) -> {
          out.writeClass(id);
          out.bytes.writeUnsigned(((Enum<?>) constant).ordinal());
        },
        false,
        true);
  }

  private InstanceWriter objectWriter(Class<?> type)
      throws IOException, ReflectiveOperationException {
    ObjectWriter writer = new ObjectWriter(type);
    return described(writer.description, writer);
  }

  /**
   * For a class with writeReplace. It is needed only if that returns an object of the same class.
   */
  private InstanceWriter selfWriter(Class<?> type) throws IOException {
    try {
      return objectWriter(type);
    } catch (ReflectiveOperationException | RuntimeException e) {
      return (object, out) -> {
        throw new Fallback(String.valueOf(e.getMessage())).within(type.getName());
      };
    }
  }

  private InstanceWriter described(ClassDescription description, InstanceWriter content)
      throws IOException {
    int id = table.register(description);
    return (object, out) -> out.writeDescribed(id, content, object);
  }

  private void writeClassObject(Object object, CompactWriter out) throws Throwable {
    Class<?> type = (Class<?>) object;
    Integer id = classObjectIds.get(type);
    if (id == null && classes.resolvesToItself(type)) {
      id = table.register(ClassDescription.of(Kind.CLASS, type, List.of()));
      classObjectIds.put(type, id);
    }
    if (id == null) {
      UNRESOLVED.writer().write(object, out);
    } else {
      out.writeClass(id);
    }
  }

  private static void writeElements(Object array, CompactWriter out) throws Throwable {
    out.writeAll((Object[]) array);
  }
}
