package dev.collisioncache.config;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Parsers;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableCacheEntryListenerConfiguration;
import javax.cache.event.CacheEntryEventFilter;
import javax.cache.event.CacheEntryListener;
import org.jspecify.annotations.Nullable;

/**
 * Resolves the classes that settings name, through the manager's loader. Throws {@link
 * InvalidValueException}.
 */
public final class Classes {
  private static final int MAX_NESTING = 8;

  private final ClassLoader loader;

  public Classes(ClassLoader loader) {
    this.loader = loader;
  }

  /** Takes {@code byte[]} and {@code long} as well as binary names. */
  public Class<?> type(String name) {
    return Codec.boxed(typeOrPrimitive(name));
  }

  private Class<?> typeOrPrimitive(String name) {
    if (name.endsWith("[]") && name.length() - name.indexOf('[') < 255) {
      return typeOrPrimitive(name.substring(0, name.length() - 2)).arrayType();
    }
    Class<?> primitive = ClassResolver.PRIMITIVES.get(name);
    return primitive == null || primitive == void.class ? load(name) : primitive;
  }

  /** Takes {@code Outer.Inner} for {@code Outer$Inner}, as Ehcache does. */
  public Class<?> load(String name) {
    char[] binary = name.toCharArray();
    int dot = name.length();
    for (int depth = 0; depth <= MAX_NESTING && dot >= 0; depth++) {
      if (depth > 0) {
        binary[dot] = '$';
      }
      Class<?> found = find(new String(binary));
      if (found != null) {
        return found;
      }
      dot = name.lastIndexOf('.', dot - 1);
    }
    throw new InvalidValueException(
        "the manager's class loader has no class "
            + Messages.quote(name)
            + (name.contains(".")
                ? ": check its full name, and that its jar is there"
                : ": write its full name, such as java.lang.String"));
  }

  public ClassLoader loader() {
    return loader;
  }

  private @Nullable Class<?> find(String name) {
    try {
      return ClassResolver.find(name, loader);
    } catch (LinkageError e) {
      throw new InvalidValueException("the class " + name + " cannot be loaded: " + e, e);
    }
  }

  <T> Factory<T> factory(String name, Class<?> role) {
    Class<?> type = load(name);
    if (!role.isAssignableFrom(type) && !Factory.class.isAssignableFrom(type)) {
      throw new InvalidValueException(
          "name a " + role.getName() + ", or a " + Factory.class.getName() + " of one");
    }
    return factory(type, role);
  }

  /** Returns a factory that calls the constructor without parameters. */
  public static <T> Factory<T> factory(Class<?> type, Class<?> role) {
    if (Modifier.isAbstract(type.getModifiers())
        || Stream.of(type.getDeclaredConstructors())
            .noneMatch(c -> c.getParameterCount() == 0 && c.trySetAccessible())) {
      throw new InvalidValueException(
          type.getName()
              + " needs a constructor without parameters, and in a module it must be exported");
    }
    return new ClassFactory<>(type, role);
  }

  /** Reads {@code com.shop.Audit, com.shop.Mailer async filter=com.shop.OnlyOrders}. */
  List<CacheEntryListenerConfiguration<?, ?>> listeners(String text) {
    List<CacheEntryListenerConfiguration<?, ?>> listeners = new ArrayList<>();
    for (String item : text.split(",", 0)) {
      String[] words = Parsers.strip(item).split("\\s+", -1);
      boolean synchronous = true;
      String filter = null;
      for (int i = 1; i < words.length; i++) {
        if (Parsers.word(words[i]).equals("async")) {
          synchronous = false;
        } else if (Parsers.word(words[i]).startsWith("filter=")) {
          filter = words[i].substring("filter=".length());
        } else {
          throw new InvalidValueException(
              "write classes with commas between, each followed if need be by async and filter=<class>");
        }
      }
      listeners.add(listener(words[0], filter, true, synchronous));
    }
    return List.copyOf(listeners);
  }

  public CacheEntryListenerConfiguration<Object, Object> listener(
      String name, @Nullable String filter, boolean oldValue, boolean synchronous) {
    Factory<CacheEntryListener<Object, Object>> listeners = factory(name, CacheEntryListener.class);
    Factory<CacheEntryEventFilter<Object, Object>> filters =
        filter == null ? null : factory(filter, CacheEntryEventFilter.class);
    return new MutableCacheEntryListenerConfiguration<>(listeners, filters, oldValue, synchronous);
  }

  /**
   * Unlike FactoryBuilder's, it does not depend on the context class loader. Its name is part of
   * the serialized form of a configuration.
   */
  private record ClassFactory<T>(Class<?> type, Class<?> role) implements Factory<T> {
    @Override
    @SuppressWarnings("unchecked") // The role is T's class.
    public T create() {
      try {
        var constructor = type.getDeclaredConstructor();
        constructor.setAccessible(true);
        Object made = constructor.newInstance();
        Object product = role.isInstance(made) ? made : ((Factory<?>) made).create();
        if (!role.isInstance(product)) {
          throw new CacheException(type.getName() + " did not make a " + role.getName());
        }
        return (T) product;
      } catch (ReflectiveOperationException e) {
        Throwable cause = e instanceof InvocationTargetException ? e.getCause() : e;
        throw new CacheException(type.getName() + " could not be created: " + cause, cause);
      }
    }

    @Override
    public String toString() {
      return type.getName();
    }
  }
}
