package dev.collisioncache.store.redis.layout;

import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Currency;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A hash that equal keys share in every JVM. It is part of the stored format.
 *
 * <p>Only a key's own {@code hashCode} knows what its {@code equals} ignores, so that is the hash
 * wherever it can be trusted. It cannot be once the key holds a constant that hashes by identity,
 * such as an enum. Then the hash is made from the content that its {@code equals} depends on.
 */
public final class StableHash {
  /** Deeper content does not count, so that the stack is safe. */
  private static final int MAX_DEPTH = 64;

  private final Map<Class<?>, KeyClass> classes = new ConcurrentHashMap<>();

  public int of(Object key) {
    // The first walk is cheap, and is enough for most keys.
    Walk walk = new Walk(false);
    int content = walk.hash(key);
    if (walk.metConstant) {
      walk = new Walk(true);
      content = walk.hash(key);
    }
    return walk.metConstant || key.getClass().isArray() ? content : key.hashCode();
  }

  private final class Walk {
    private final boolean onlyIdentity;
    private final Set<Object> path = Collections.newSetFromMap(new IdentityHashMap<>(8));
    boolean metConstant;

    Walk(boolean onlyIdentity) {
      this.onlyIdentity = onlyIdentity;
    }

    int hash(@Nullable Object object) {
      if (object == null || path.size() == MAX_DEPTH || !path.add(object)) {
        return 0;
      }
      int hash = content(object);
      path.remove(object);
      return hash;
    }

    private int content(Object object) {
      if (object instanceof Enum<?> constant) {
        return constant(constant.name());
      } else if (object instanceof Class<?> type) {
        return constant(type.getName());
      } else if (object instanceof Currency currency) {
        return constant(currency.getCurrencyCode());
      } else if (object instanceof List<?> list) {
        return ordered(list);
      } else if (object instanceof Collection<?> collection) {
        return collection.stream().mapToInt(element -> mix(hash(element))).sum();
      } else if (object instanceof Map<?, ?> map) {
        return map.entrySet().stream().mapToInt(entry -> mix(content(entry))).sum();
      } else if (object instanceof Map.Entry<?, ?> entry) {
        return ordered(Arrays.asList(entry.getKey(), entry.getValue()));
      } else if (object instanceof Optional<?> optional) {
        return hash(optional.orElse(null));
      } else if (object.getClass().isArray()) {
        int hash = 1;
        for (int i = 0; i < Array.getLength(object); i++) {
          hash = mix(hash) + hash(Array.get(object, i));
        }
        return hash;
      }
      return fields(object);
    }

    private int fields(Object object) {
      Class<?> type = object.getClass();
      KeyClass known = classes.computeIfAbsent(type, KeyClass::new);
      if (known.isOpen) {
        metConstant |= known.isConstant;
        return ordered(known.content(object, onlyIdentity));
      }
      boolean unstable = known.isConstant || (!KeyClass.isJdk(type) && holdsEnum(object));
      return unstable ? constant("") : object.hashCode();
    }

    private int ordered(List<?> elements) {
      int hash = 1;
      for (Object element : elements) {
        hash = mix(hash) + hash(element);
      }
      return hash;
    }

    private int constant(String name) {
      metConstant = true;
      return name.hashCode();
    }
  }

  private static int mix(int hash) {
    int mixed = hash * 0x9E3779B9;
    return mixed ^ (mixed >>> 15);
  }

  /** Serialization can look into a package that its module does not open. */
  private static boolean holdsEnum(Object object) {
    boolean[] found = {false};
    try (ObjectOutputStream out =
        new ObjectOutputStream(OutputStream.nullOutputStream()) {
          {
            enableReplaceObject(true);
          }

          @Override
          protected Object replaceObject(Object part) {
            found[0] |= part instanceof Enum<?>;
            return part;
          }
        }) {
      out.writeObject(object);
    } catch (IOException notSerializable) {
      return false;
    }
    return found[0];
  }
}
