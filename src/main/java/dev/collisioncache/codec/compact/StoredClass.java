package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Kind;
import dev.collisioncache.codec.graph.ClassResolver;
import java.io.IOException;
import java.io.InvalidClassException;
import java.io.InvalidObjectException;
import java.io.Serializable;
import java.lang.reflect.Array;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A described class, and how to read its instances as today's class of that name. */
final class StoredClass {
  /** Reads what follows the token of a class. */
  interface InstanceReader {
    @Nullable Object read(CompactReader in) throws Throwable;
  }

  final int id;
  final ClassDescription description;
  final boolean hasIdentity;

  private final ClassResolver classes;

  // Both are made on first use. Racing threads make equivalent ones.
  private volatile @Nullable Class<?> type;
  private volatile @Nullable InstanceReader reader;

  StoredClass(int id, ClassDescription description, ClassResolver classes) {
    this.id = id;
    this.description = description;
    this.hasIdentity = description.kind().hasIdentity();
    this.classes = classes;
  }

  /** Does not initialize the class, so that a serial filter can judge it first. */
  Class<?> type() throws ClassNotFoundException {
    Class<?> known = type;
    if (known == null) {
      known = classes.resolve(description.name());
      type = known;
    }
    return known;
  }

  InstanceReader reader() throws IOException, ReflectiveOperationException {
    InstanceReader known = reader;
    if (known == null) {
      known = bind(type());
      reader = known;
    }
    return known;
  }

  private InstanceReader bind(Class<?> local) throws IOException, ReflectiveOperationException {
    Kind kind = description.kind();
    if (kind != Kind.CLASS && kind != kindOf(local)) {
      throw new InvalidClassException(local.getName(), "it was another kind of class");
    }
    return switch (kind) {
      case OBJECT, EXTERNALIZABLE -> ObjectReader.of(description, local);
      case ARRAY -> in -> readArray(local, in);
      case ENUM -> enumReader(local);
      case CLASS -> in -> local;
    };
  }

  private static @Nullable Kind kindOf(Class<?> local) {
    if (local.isArray() || local.isEnum()) {
      return local.isArray() ? Kind.ARRAY : Kind.ENUM;
    }
    if (ObjectWriter.isExternalizable(local)) {
      return Kind.EXTERNALIZABLE;
    }
    return Serializable.class.isAssignableFrom(local) ? Kind.OBJECT : null;
  }

  private static Object readArray(Class<?> type, CompactReader in) throws Throwable {
    int length = in.bytes.readCount();
    in.checkArray(type, length);
    @Nullable Object[] array = in.begin((Object[]) Array.newInstance(type.componentType(), length));
    for (int i = 0; i < length; i++) {
      array[i] = in.next();
    }
    return array;
  }

  private InstanceReader enumReader(Class<?> local) {
    Map<String, Object> byName = new HashMap<>();
    for (Object constant : local.getEnumConstants()) {
      byName.put(((Enum<?>) constant).name(), constant);
    }
    List<String> names = description.constants();
    @Nullable Object[] constants = names.stream().map(byName::get).toArray();
    return in -> {
      int position = (int) in.bytes.readUnsigned();
      Object constant = constants[position];
      if (constant == null) {
        throw new InvalidObjectException(local.getName() + " has no " + names.get(position));
      }
      return constant;
    };
  }
}
