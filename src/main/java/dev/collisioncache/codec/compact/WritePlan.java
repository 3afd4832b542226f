package dev.collisioncache.codec.compact;

import java.lang.invoke.MethodHandle;
import org.jspecify.annotations.Nullable;

/**
 * How to write the instances of one class.
 *
 * @param writeReplace the class's hook, which the writer calls first
 * @param isReplacedInStream whether Java serialization would write a stand-in for it
 */
record WritePlan(
    InstanceWriter writer,
    boolean hasIdentity,
    boolean isImmutable,
    @Nullable MethodHandle writeReplace,
    boolean isReplacedInStream) {
  /** Writes an object that the value has not held before, with its token. */
  interface InstanceWriter {
    void write(Object object, CompactWriter out) throws Throwable;
  }

  static final WritePlan STRING =
      new WritePlan((text, out) -> out.writeString((String) text), true, true, null, false);

  static WritePlan of(InstanceWriter writer, boolean hasIdentity, boolean isImmutable) {
    return new WritePlan(writer, hasIdentity, isImmutable, null, false);
  }

  /** For a class that only Java serialization can write. */
  static WritePlan embedded(String reason, boolean isImmutable) {
    return of((object, out) -> out.writeEmbedded(object, reason), false, isImmutable);
  }
}
