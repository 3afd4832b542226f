package dev.collisioncache.store.redis.layout;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What {@link StableHash} needs to know of a class that occurs in keys. */
final class KeyClass {
  /** Whether its fields can be read. */
  final boolean isOpen;

  /** Whether instances hash by identity and yet can equal their copies. */
  final boolean isConstant;

  private final Class<?> type;

  /** By class from the subclass up, and by name. */
  private final List<Field> fields = new ArrayList<>();

  /** Null if {@code equals} is known to ignore no field, or instances cannot be made. */
  private final @Nullable Constructor<?> constructor;

  KeyClass(Class<?> type) {
    this.type = type;
    for (Class<?> owner = type; owner != null && !isJdk(owner); owner = owner.getSuperclass()) {
      Arrays.stream(owner.getDeclaredFields())
          .filter(field -> !Modifier.isStatic(field.getModifiers()))
          .sorted(Comparator.comparing(Field::getName))
          .forEach(fields::add);
    }
    isOpen = !isJdk(type) && fields.stream().allMatch(Field::trySetAccessible);
    boolean singleton = !isOpen || fields.isEmpty() || method("readResolve") != null;
    isConstant =
        singleton && requireNonNull(method("hashCode")).getDeclaringClass() == Object.class;
    Method equals = requireNonNull(method("equals", Object.class));
    boolean generated = type.isRecord() && Modifier.isFinal(equals.getModifiers());
    boolean handWritten = !generated && equals.getDeclaringClass() != Object.class;
    constructor = isOpen && handWritten ? findConstructor() : null;
  }

  static boolean isJdk(Class<?> type) {
    return type.getClassLoader() == null
        || type.getClassLoader() == ClassLoader.getPlatformClassLoader();
  }

  /**
   * Returns the values of the serialized fields, with null for those that are blank.
   *
   * @param onlyIdentity whether to give null for those that {@code equals} ignores, too
   */
  List<@Nullable Object> content(Object object, boolean onlyIdentity) {
    List<@Nullable Object> content = new ArrayList<>();
    for (Field field : fields) {
      if (!Modifier.isTransient(field.getModifiers()) && !field.isSynthetic()) {
        Object value = read(field, object);
        boolean counts =
            !Objects.equals(blank(field.getType()), value)
                && !(onlyIdentity && isIgnored(field, object));
        content.add(counts ? value : null);
      }
    }
    return content;
  }

  /** Finds out by experiment: the object still equals a twin in which the field is blank. */
  private boolean isIgnored(Field field, Object object) {
    try {
      return constructor != null && object.equals(twinWithout(field, object, constructor));
    } catch (ReflectiveOperationException | RuntimeException blankIsNotAllowed) {
      return false;
    }
  }

  private Object twinWithout(Field blanked, Object object, Constructor<?> maker)
      throws ReflectiveOperationException {
    if (type.isRecord()) {
      List<@Nullable Object> arguments = new ArrayList<>();
      for (RecordComponent component : type.getRecordComponents()) {
        Field field =
            fields.stream()
                .filter(each -> each.getName().equals(component.getName()))
                .findFirst()
                .orElseThrow();
        arguments.add(field.equals(blanked) ? blank(field.getType()) : field.get(object));
      }
      return maker.newInstance(arguments.toArray());
    }
    Object twin = maker.newInstance();
    for (Field field : fields) {
      if (!field.equals(blanked)) {
        field.set(twin, field.get(object));
      }
    }
    return twin;
  }

  /** ReflectionFactory is called reflectively because javac's warning cannot be suppressed. */
  private @Nullable Constructor<?> findConstructor() {
    try {
      if (type.isRecord()) {
        Constructor<?> canonical =
            type.getDeclaredConstructor(
                Arrays.stream(type.getRecordComponents())
                    .map(RecordComponent::getType)
                    .toArray(Class<?>[]::new));
        return canonical.trySetAccessible() ? canonical : null;
      }
      Class<?> service = Class.forName("sun.reflect.ReflectionFactory");
      Object factory = service.getMethod("getReflectionFactory").invoke(null);
      return (Constructor<?>)
          service
              .getMethod("newConstructorForSerialization", Class.class, Constructor.class)
              .invoke(factory, type, Object.class.getConstructor());
    } catch (ReflectiveOperationException e) {
      return null;
    }
  }

  private @Nullable Method method(String name, Class<?>... parameters) {
    for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
      for (Method method : owner.getDeclaredMethods()) {
        if (method.getName().equals(name)
            && Arrays.equals(method.getParameterTypes(), parameters)) {
          return method;
        }
      }
    }
    return null;
  }

  private static @Nullable Object blank(Class<?> type) {
    return type.isPrimitive() ? Array.get(Array.newInstance(type, 1), 0) : null;
  }

  private static @Nullable Object read(Field field, Object object) {
    try {
      return field.get(object);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException("The field was made accessible", e);
    }
  }
}
