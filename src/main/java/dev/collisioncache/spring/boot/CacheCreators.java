package dev.collisioncache.spring.boot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.collisioncache.util.ClassFiles;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;
import org.springframework.asm.ClassReader;
import org.springframework.util.ClassUtils;

/** Finds the code that calls {@link CacheManager#createCache}, by reading class files. */
final class CacheCreators {
  private static final String MANAGER = "javax/cache/CacheManager";

  // Tags in a class file's constant pool.
  private static final int METHOD = 10;
  private static final int INTERFACE_METHOD = 11;

  private CacheCreators() {}

  /** Searches these classes, their superclasses, and whatever they may hand a manager to. */
  static @Nullable Class<?> firstFrom(Collection<Class<?>> roots) {
    Queue<Class<?>> pending = new ArrayDeque<>(roots);
    Set<Class<?>> seen = new HashSet<>();
    for (Class<?> type = pending.poll(); type != null; type = pending.poll()) {
      if (!seen.add(type) || CacheManager.class.isAssignableFrom(type)) {
        continue;
      }
      if (type.getSuperclass() != null) {
        pending.add(type.getSuperclass());
      }
      String text = ClassFiles.textOf(type);
      // Spring's cache manager leads to JCache's too.
      if (text != null && text.contains("CacheManager")) {
        ClassReader file = new ClassReader(text.getBytes(ISO_8859_1));
        if (callsCreateCache(file)) {
          return type;
        }
        pending.addAll(classesCalledBy(file, type.getClassLoader()));
      }
    }
    return null;
  }

  private static boolean callsCreateCache(ClassReader file) {
    char[] buffer = new char[file.getMaxStringLength()];
    for (int method : methodsCalledBy(file)) {
      int nameAndType = file.getItem(file.readUnsignedShort(method + 2));
      if (file.readClass(method, buffer).equals(MANAGER)
          && file.readUTF8(nameAndType, buffer).equals("createCache")) {
        return true;
      }
    }
    return false;
  }

  private static List<Class<?>> classesCalledBy(ClassReader file, @Nullable ClassLoader loader) {
    char[] buffer = new char[file.getMaxStringLength()];
    List<Class<?>> classes = new ArrayList<>();
    for (int method : methodsCalledBy(file)) {
      try {
        classes.add(ClassUtils.forName(file.readClass(method, buffer).replace('/', '.'), loader));
      } catch (ClassNotFoundException | LinkageError absent) {
        // Code that cannot be loaded creates no cache.
      }
    }
    return classes;
  }

  /** Returns the offset of each in the constant pool, where its class and its name are given. */
  private static List<Integer> methodsCalledBy(ClassReader file) {
    List<Integer> offsets = new ArrayList<>();
    for (int index = 1; index < file.getItemCount(); index++) {
      int offset = file.getItem(index);
      int tag = offset == 0 ? 0 : file.readByte(offset - 1);
      if (tag == METHOD || tag == INTERFACE_METHOD) {
        offsets.add(offset);
      }
    }
    return offsets;
  }
}
