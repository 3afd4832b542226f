package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.serial.ReadLimits;
import java.io.IOException;
import java.io.Serializable;
import java.lang.reflect.Array;
import org.jspecify.annotations.Nullable;

/**
 * Asks the serial filters about one value. It names no class that Java serialization would not, so
 * that a list of allowed classes serves for both.
 */
record ClassScreen(CompactReader in, ReadLimits limits, WritePlans plans) {
  /** Checks a class before an instance of it is made. */
  void checkHierarchy(Class<?> type) throws IOException {
    check(type, -1, in.depth() + 1);
    checkSuperclasses(type);
  }

  /**
   * Checks a JDK object after it is made, since one code may stand for several classes. That is
   * safe: each user's class in it has been checked already.
   */
  void checkJdkObject(Object object) throws IOException {
    checkInstance(object, in.depth() + 1);
    if (!plans.of(object.getClass()).isReplacedInStream()) {
      checkSuperclasses(object.getClass());
    }
  }

  void checkInstance(Object object, int depth) throws IOException {
    check(object.getClass(), object.getClass().isArray() ? Array.getLength(object) : -1, depth);
  }

  void check(@Nullable Class<?> type, int arrayLength, int depth) throws IOException {
    limits.require(type, arrayLength, depth, in.references(), in.bytes.position());
  }

  private void checkSuperclasses(Class<?> type) throws IOException {
    for (Class<?> level = type.getSuperclass();
        level != null && Serializable.class.isAssignableFrom(level);
        level = level.getSuperclass()) {
      check(level, -1, in.depth() + 1);
    }
  }
}
