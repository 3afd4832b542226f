package dev.collisioncache.codec.size;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.charset.Charset;
import java.time.ZoneId;
import java.time.chrono.Chronology;
import java.util.ArrayList;
import java.util.Currency;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/**
 * What a walk needs to know of a class.
 *
 * @param bytes the size of an instance, or 0 if instances belong to no entry
 * @param references the fields that reflection may read
 * @param content finds what lies behind the fields that it may not read
 */
record ClassShape(
    long bytes, List<Field> references, @Nullable BiConsumer<Object, GraphWalk> content) {
  private static final ClassShape UNCOUNTED = new ClassShape(0, List.of(), null);

  /** These live on whatever a cache holds, and some lead through the whole heap. */
  private static final List<Class<?>> NO_ENTRYS_OWN =
      List.of(
          Enum.class,
          Boolean.class,
          Byte.class,
          Class.class,
          ClassLoader.class,
          Module.class,
          Thread.class,
          Executor.class,
          Charset.class,
          Chronology.class,
          Currency.class,
          Locale.class,
          ZoneId.class,
          Cache.class,
          CacheManager.class);

  private static final String NATIVE_CACHE = "dev.collisioncache.CollisionCache";

  static ClassShape of(Class<?> type) {
    if (type.getName().equals(NATIVE_CACHE)
        || NO_ENTRYS_OWN.stream().anyMatch(other -> other.isAssignableFrom(type))) {
      return UNCOUNTED;
    }
    long fieldBytes = 0;
    List<Field> references = new ArrayList<>();
    Class<?> closed = null;
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      for (Field field : instanceFields(level)) {
        fieldBytes += VmLayout.width(field.getType());
        if (field.getType().isPrimitive()) {
          continue;
        }
        // The JDK's fields are left alone even if a flag has opened them: some are weak links.
        if (!level.getName().startsWith("java.") && field.trySetAccessible()) {
          references.add(field);
        } else if (closed == null) {
          closed = level;
        }
      }
    }
    return new ClassShape(
        VmLayout.object(fieldBytes),
        references,
        closed == null ? null : ClosedContent.of(type, closed));
  }

  private static List<Field> instanceFields(Class<?> type) {
    try {
      List<Field> fields = new ArrayList<>(List.of(type.getDeclaredFields()));
      fields.removeIf(field -> Modifier.isStatic(field.getModifiers()));
      return fields;
    } catch (LinkageError fieldOfAMissingClass) {
      return List.of();
    }
  }
}
