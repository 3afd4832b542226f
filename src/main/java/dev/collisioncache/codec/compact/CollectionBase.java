package dev.collisioncache.codec.compact;

import static java.lang.invoke.MethodType.methodType;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.graph.SerialHooks;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;

/**
 * A JDK collection that users extend, and whose serializable fields are closed to reflection.
 *
 * <p>Its own writeObject and readObject move the elements, as in Java serialization, so no method
 * that a subclass overrides is called. A constructor sets the fields in place of defaultReadObject,
 * from one argument that is stored first. A collection with no such fields, like HashSet or
 * LinkedList, needs no entry here.
 */
enum CollectionBase {
  ARRAY_LIST(ArrayList.class, Collection.class),
  HASH_MAP(HashMap.class),
  LINKED_HASH_MAP(LinkedHashMap.class, int.class, float.class, boolean.class),
  TREE_MAP(TreeMap.class, Comparator.class),
  CONCURRENT_HASH_MAP(ConcurrentHashMap.class),
  SKIP_LIST_MAP(ConcurrentSkipListMap.class, Comparator.class);

  /** Finds the argument for one collection. */
  interface Argument {
    @Nullable Object of(Object collection) throws Throwable;
  }

  final Class<?> type;

  @SuppressWarnings("ImmutableEnumChecker") // It is never changed.
  private final Class<?>[] parameters;

  CollectionBase(Class<?> type, Class<?>... parameters) {
    this.type = type;
    this.parameters = parameters;
  }

  /** Returns the nearest one that a class extends. */
  static @Nullable CollectionBase of(Class<?> subclass) {
    for (Class<?> level = subclass.getSuperclass(); level != null; level = level.getSuperclass()) {
      for (CollectionBase base : values()) {
        if (base.type == level) {
          return base;
        }
      }
    }
    return null;
  }

  static String nameOf(@Nullable CollectionBase base) {
    return base == null ? "" : base.type.getName();
  }

  Constructor<?> constructorOf(Class<?> subclass) throws ReflectiveOperationException {
    return SerialHooks.constructor(subclass, type.getConstructor(parameters));
  }

  Argument argumentOf(Class<?> subclass) throws ReflectiveOperationException {
    return switch (this) {
      case HASH_MAP, CONCURRENT_HASH_MAP -> map -> null;
      case ARRAY_LIST -> calling(inherited(subclass, "size", methodType(int.class)));
      case TREE_MAP, SKIP_LIST_MAP ->
          calling(inherited(subclass, "comparator", methodType(Comparator.class)));
      case LINKED_HASH_MAP -> accessOrder(subclass);
    };
  }

  @Nullable Object[] readArguments(CompactReader in) throws Throwable {
    Object argument = in.next();
    return switch (this) {
      case HASH_MAP, CONCURRENT_HASH_MAP -> new Object[0];
      case ARRAY_LIST ->
          new Object[] {Collections.nCopies(in.bytes.claim((int) requireNonNull(argument)), "")};
      case TREE_MAP, SKIP_LIST_MAP -> new Object[] {argument};
      case LINKED_HASH_MAP -> new Object[] {16, 0.75f, argument};
    };
  }

  private static Argument calling(MethodHandle getter) {
    return collection -> (Object) getter.invokeExact(collection);
  }

  /**
   * No method reveals access order, so this tests whether a get reorders a clone. The clone is
   * filled by readObject, since put would call the subclass's removeEldestEntry.
   */
  private Argument accessOrder(Class<?> subclass) throws ReflectiveOperationException {
    MethodHandle clone = inherited(subclass, "clone", methodType(Object.class));
    MethodHandle get = inherited(subclass, "get", methodType(Object.class, Object.class));
    MethodHandle keySet = inherited(subclass, "keySet", methodType(Set.class));
    MethodHandle readObject = requireNonNull(SerialHooks.readObject(HashMap.class));
    return map -> {
      Object trial = (Object) clone.invokeExact(map);
      readObject.invokeExact(trial, (ObjectInputStream) new TwoEntries());
      Object first = ((Set<?>) (Object) keySet.invokeExact(trial)).iterator().next();
      Object unused = (Object) get.invokeExact(trial, first);
      return ((Set<?>) (Object) keySet.invokeExact(trial)).iterator().next() != first;
    };
  }

  /** Returns the JDK's own method, with all types as Object, whatever the subclass overrides. */
  private MethodHandle inherited(Class<?> subclass, String name, MethodType signature)
      throws ReflectiveOperationException {
    Class<?> child = subclass;
    while (child.getSuperclass() != type) {
      child = child.getSuperclass();
    }
    ObjectWriter.requireOpen(child);
    CollectionBase.class.getModule().addReads(child.getModule());
    MethodHandle method =
        MethodHandles.privateLookupIn(child, MethodHandles.lookup())
            .findSpecial(type, name, signature, child);
    return method.asType(method.type().generic());
  }

  /** The serialized form of a HashMap with two entries. */
  private static final class TwoEntries extends ObjectInputStream {
    TwoEntries() throws IOException {}

    @Override
    public void defaultReadObject() {}

    @Override
    public GetField readFields() {
      return StoredFields.none(new LocalLevel(HashMap.class, HASH_MAP));
    }

    @Override
    public int readInt() {
      return 2; // Both the number of buckets and the size.
    }

    @Override
    protected Object readObjectOverride() {
      return new Object();
    }
  }
}
