package dev.collisioncache.codec.jdk;

import java.lang.invoke.MethodType;
import java.util.HashMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The JDK classes that need no Java serialization. Their codes, 16 to 127, are a stored format. */
public final class JdkTypes {
  private static final JdkTypes ALL = new JdkTypes();

  private final Map<Class<?>, JdkType> byClass = new HashMap<>();
  private final @Nullable JdkType[] byCode = new JdkType[128];

  private JdkTypes() {
    ValueTypes.addTo(this);
    TimeTypes.addTo(this);
    CollectionTypes.addTo(this);
    WrapperTypes.addTo(this);
  }

  public static @Nullable JdkType of(Class<?> type) {
    return ALL.byClass.get(type);
  }

  public static @Nullable JdkType withCode(int code) {
    return ALL.byCode[code];
  }

  /** A Pattern has no code, since its API does not tell the flags that it was compiled with. */
  public static boolean isImmutable(Class<?> type) {
    return type == String.class
        || type == Pattern.class
        || (of(type) instanceof JdkValue value && value.copier() == null);
  }

  public static boolean isBox(@Nullable Object object) {
    return object != null && MethodType.methodType(object.getClass()).unwrap().hasPrimitives();
  }

  <T> void box(int code, Class<T> type, JdkValue.Writer<T> writer, JdkValue.Reader<T> reader) {
    add(type, value(code, writer, reader, null, false));
  }

  void constant(int code, Object constant) {
    add(constant.getClass(), value(code, (value, out) -> {}, in -> constant, null, false));
  }

  <T> void immutable(
      int code, Class<? extends T> type, JdkValue.Writer<T> writer, JdkValue.Reader<T> reader) {
    add(type, value(code, writer, reader, null, true));
  }

  <T> void mutable(
      int code,
      Class<? extends T> type,
      JdkValue.Writer<T> writer,
      JdkValue.Reader<T> reader,
      UnaryOperator<T> copier) {
    add(type, value(code, writer, reader, copier, true));
  }

  void holder(
      int code, JdkHolder.Splitter splitter, JdkHolder.Assembler assembler, Class<?>... types) {
    for (Class<?> type : types) {
      add(type, new JdkHolder(code, splitter, assembler, false));
    }
  }

  void add(Class<?> type, JdkType jdkType) {
    byClass.put(type, jdkType);
    byCode[jdkType.code()] = jdkType;
  }

  @SuppressWarnings("unchecked") // Each function is handed only instances of its class.
  private static <T> JdkValue value(
      int code,
      JdkValue.Writer<T> writer,
      JdkValue.Reader<T> reader,
      @Nullable UnaryOperator<T> copier,
      boolean hasIdentity) {
    return new JdkValue(
        code,
        (JdkValue.Writer<Object>) writer,
        (JdkValue.Reader<Object>) reader,
        (UnaryOperator<Object>) copier,
        hasIdentity);
  }
}
