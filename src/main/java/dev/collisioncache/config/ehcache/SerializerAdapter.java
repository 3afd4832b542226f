package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.foreign.ForeignObject;
import dev.collisioncache.config.foreign.UserObject;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.spi.Serializer;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.nio.ByteBuffer;
import javax.cache.CacheException;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/** Runs an Ehcache 3 {@code Serializer}. */
final class SerializerAdapter extends UserObject.Adapter implements Serializer<Object> {
  static final String TYPE = "org.ehcache.spi.serialization.Serializer";
  private static final String STATEFUL = "org.ehcache.spi.serialization.StatefulSerializer";

  private SerializerAdapter(UserObject serializer) {
    super(serializer);
  }

  static boolean isBuiltIn(String className) {
    return className.startsWith("org.ehcache.impl.serialization.");
  }

  static Factory<SerializerAdapter> factoryOf(Object serializer) {
    requireStateless(serializer.getClass());
    return UserObject.ofInstance(serializer, TYPE).adaptedBy(SerializerAdapter::new);
  }

  /** Throws {@link InvalidValueException} if the class cannot be used. */
  static Factory<SerializerAdapter> factoryOf(Class<?> type, ClassLoader loader) {
    requireStateless(type);
    if (ForeignObject.supertype(type, TYPE) == null) {
      throw new InvalidValueException("it does not implement " + TYPE);
    }
    constructor(type);
    return UserObject.ofFactory(new Maker(type, loader), TYPE).adaptedBy(SerializerAdapter::new);
  }

  @Override
  public byte[] serialize(Object object) {
    ByteBuffer buffer = (ByteBuffer) delegate.get("serialize", object);
    byte[] bytes = new byte[buffer.remaining()];
    buffer.duplicate().get(bytes);
    return bytes;
  }

  @Override
  public Object deserialize(byte[] bytes) {
    return delegate.get("read", ByteBuffer.wrap(bytes));
  }

  @Override
  public String format() {
    return delegate.target().getClass().getName();
  }

  private static void requireStateless(Class<?> type) {
    if (ForeignObject.supertype(type, STATEFUL) != null) {
      throw new InvalidValueException("it keeps state in Ehcache's own files");
    }
  }

  private static Constructor<?> constructor(Class<?> type) {
    try {
      return type.getConstructor(ClassLoader.class);
    } catch (NoSuchMethodException e) {
      throw new InvalidValueException("it needs a public constructor that takes a ClassLoader", e);
    }
  }

  private static final class Maker implements Factory<Object> {
    private static final long serialVersionUID = 1;

    private final Class<?> type;

    /** A configuration that was deserialized falls back to the serializer's own loader. */
    private final transient @Nullable ClassLoader loader;

    Maker(Class<?> type, ClassLoader loader) {
      this.type = type;
      this.loader = loader;
    }

    @Override
    public Object create() {
      try {
        return constructor(type).newInstance(loader == null ? type.getClassLoader() : loader);
      } catch (ReflectiveOperationException e) {
        Throwable cause = e instanceof InvocationTargetException ? e.getCause() : e;
        throw new CacheException(type.getName() + " could not be created: " + cause, cause);
      }
    }
  }
}
