package dev.collisioncache.codec;

import dev.collisioncache.codec.compact.CompactSerializer;
import dev.collisioncache.codec.compact.DescriptionStore;
import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.serial.BuiltInSerializer;
import dev.collisioncache.codec.serial.EnumSerializer;
import dev.collisioncache.codec.serial.JavaSerializer;
import dev.collisioncache.codec.serial.Lz4Compression;
import dev.collisioncache.codec.serial.TaggedSerializer;
import dev.collisioncache.spi.Serializer;
import java.io.IOException;
import java.io.ObjectInputFilter;
import java.lang.invoke.MethodType;
import java.util.function.Function;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The keys or the values of one cache as bytes. Thread-safe. The encodings are a stored format, set
 * out in docs/serialization.md.
 */
public final class Codec<T> {
  private final Class<?> type;
  private final Serializer<Object> serializer;
  private final boolean custom;
  private final @Nullable Lz4Compression compression;

  /** What writes objects with no built-in encoding, or null if the type has none of those. */
  private final @Nullable Serializer<Object> objects;

  private final String format;

  private Codec(
      Class<?> type,
      Serializer<Object> serializer,
      boolean custom,
      @Nullable Lz4Compression compression) {
    this.type = type;
    this.serializer = serializer;
    this.custom = custom;
    this.compression = compression;
    this.objects = serializer instanceof TaggedSerializer tagged ? tagged.objects() : null;
    this.format =
        "type="
            + type.getName()
            + ", serializer="
            + (custom ? "custom:" + serializer.format() : "built-in")
            + ", compression="
            + (compression == null ? "none" : "lz4");
  }

  /**
   * Picks the encoding for a declared type. Any JVM can read its bytes with nothing but the
   * classes.
   *
   * @param custom replaces the built-in encodings and Java serialization
   * @param filter judges what Java serialization reads, besides the JVM-wide filter
   * @throws CacheException if compression is asked for and LZ4 is absent
   */
  @SuppressWarnings("unchecked") // The serializer is handed only instances of the type.
  public static <T> Codec<T> of(
      Class<?> type,
      @Nullable Serializer<T> custom,
      boolean compress,
      ClassLoader loader,
      @Nullable ObjectInputFilter filter) {
    Class<?> boxed = boxed(type);
    Serializer<Object> serializer =
        custom != null ? (Serializer<Object>) custom : serializerFor(boxed, loader, filter);
    return new Codec<>(boxed, serializer, custom != null, compress ? loadLz4() : null);
  }

  /**
   * Returns a codec that writes the compact encoding in place of Java serialization. It reads both,
   * and has the same {@link #format}.
   */
  public Codec<T> compact(DescriptionStore descriptions) {
    return replacingJava(java -> new CompactSerializer(java, descriptions));
  }

  /**
   * Returns a codec that reads back each object with serialization hooks, and not only the first of
   * its class. That suits values, while keys are encoded for every lookup.
   */
  public Codec<T> checkingEachWrite() {
    return replacingJava(JavaSerializer::checkingEachWrite);
  }

  private Codec<T> replacingJava(Function<JavaSerializer, Serializer<Object>> replacement) {
    if (!(objects instanceof JavaSerializer java)) {
      return this;
    }
    return new Codec<>(
        type, new TaggedSerializer(java.classes(), replacement.apply(java)), false, compression);
  }

  /** Returns a primitive type's box, and any other type as it is. */
  public static Class<?> boxed(Class<?> type) {
    return type.isPrimitive() ? MethodType.methodType(type).wrap().returnType() : type;
  }

  private static Serializer<Object> serializerFor(
      Class<?> type, ClassLoader loader, @Nullable ObjectInputFilter filter) {
    BuiltInSerializer builtIn = BuiltInSerializer.of(type);
    if (builtIn != null) {
      return builtIn;
    }
    ClassResolver classes = new ClassResolver(loader);
    return type.isEnum()
        ? new EnumSerializer(type)
        : new TaggedSerializer(classes, new JavaSerializer(type, classes, filter));
  }

  private static Lz4Compression loadLz4() {
    try {
      Class<?> factory =
          Class.forName("net.jpountz.lz4.LZ4Factory", false, Codec.class.getClassLoader());
      // The jar may be on the class path while this module is on the module path.
      Codec.class.getModule().addReads(factory.getModule());
    } catch (ClassNotFoundException e) {
      throw new CacheException("Compression needs the dependency at.yawk.lz4:lz4-java", e);
    }
    return new Lz4Compression();
  }

  /** Returns the object's bytes in an array that nobody else holds, or throws CacheException. */
  public byte[] encode(T object) {
    byte[] bytes = encodeBorrowed(object);
    return sharesArrays() ? bytes.clone() : bytes;
  }

  /**
   * Like {@link #encode}, but may return an array that the user still holds, such as a {@code
   * byte[]} value itself. Copy it at once, and never change it.
   */
  public byte[] encodeBorrowed(T object) {
    if (!type.isInstance(object)) {
      throw new CacheException("Cannot serialize " + describe(object) + " as " + format);
    }
    try {
      byte[] bytes = serializer.serialize(object);
      if (bytes == null) {
        throw new IOException("the serializer returned null");
      }
      return compression == null ? bytes : compression.compress(bytes);
    } catch (IOException | RuntimeException | LinkageError | StackOverflowError e) {
      throw Failures.of(
          "Cannot serialize " + describe(object), e, "set a value-serializer or key-serializer");
    }
  }

  /**
   * Reads what {@link #encode} wrote. The result may keep the array.
   *
   * @throws UnreadableValueException if the bytes are damaged, refused by a filter, or of a class
   *     that has changed or gone
   */
  @SuppressWarnings("unchecked") // Checked against the declared type.
  public T decode(byte[] bytes) {
    Object object;
    try {
      object = serializer.deserialize(compression == null ? bytes : compression.expand(bytes));
    } catch (IOException | RuntimeException | Error e) {
      throw Failures.unreadable(
          "Cannot deserialize " + bytes.length + " bytes (" + format + ")", e);
    }
    if (!type.isInstance(object)) {
      throw new UnreadableValueException(
          "Deserialized " + describe(object) + ", but expected " + format, null);
    }
    return (T) object;
  }

  /** Like {@link #decode}, but neither keeps nor changes the array. */
  public T decodeBorrowed(byte[] bytes) {
    return decode(sharesArrays() ? bytes.clone() : bytes);
  }

  /** Returns false if {@link #portable} would return bytes that start so as they are. */
  public boolean mayBeCompact(byte first) {
    return objects instanceof CompactSerializer
        && (compression != null || CompactSerializer.isTag(first));
  }

  /**
   * Turns the compact encoding into a Java serialization stream, compressed if this codec
   * compresses. Returns any other bytes as they are.
   *
   * @throws UnreadableValueException as {@link #decode} does
   */
  public byte[] portable(byte[] stored) {
    if (!(objects instanceof CompactSerializer compact)) {
      return stored;
    }
    try {
      byte[] bytes = compression == null ? stored : compression.expand(stored);
      if (bytes.length == 0 || !CompactSerializer.isTag(bytes[0])) {
        return stored;
      }
      byte[] stream = compact.toJavaStream(bytes);
      return compression == null ? stream : compression.compress(stream);
    } catch (IOException | RuntimeException | Error e) {
      throw Failures.unreadable("Cannot make a Java serialization stream (" + format + ")", e);
    }
  }

  /** Whether the user's serializer does the work, so that a round trip may differ from a copy. */
  public boolean isCustom() {
    return custom;
  }

  /** Names the type, serializer and compression, the same in every JVM. Stored data records it. */
  public String format() {
    return format;
  }

  /**
   * Whether another key equals this one exactly when their bytes are equal, in any JVM. If not, the
   * stored key must be decoded and compared. A {@code byte[]} key counts as equal by content.
   *
   * <p>Java serialization, a custom serializer and a compressor may each write equal objects in
   * different ways, so none of them is canonical.
   */
  public boolean isCanonical(T key) {
    if (custom || compression != null) {
      return false;
    }
    return objects == null || TaggedSerializer.isCanonical(key);
  }

  /** Whether the array that is encoded or decoded may be one that the user holds. */
  private boolean sharesArrays() {
    return compression == null && (custom || serializer == BuiltInSerializer.BYTES);
  }

  private static String describe(@Nullable Object object) {
    return object == null ? "null" : "a " + object.getClass().getTypeName();
  }
}
