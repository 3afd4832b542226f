package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.WritePlan.InstanceWriter;
import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.GraphBuilder;
import dev.collisioncache.codec.graph.VisitedObjects;
import dev.collisioncache.codec.jdk.JdkHolder;
import dev.collisioncache.codec.jdk.JdkValue;
import dev.collisioncache.codec.serial.ByteOutput;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes one value, visiting its objects in the order that Java serialization would. */
final class CompactWriter {
  final ByteOutput bytes = new ByteOutput();

  private final WritePlans plans;
  private final ClassResolver classes;
  private final VisitedObjects visited = new VisitedObjects();

  /** The immutable objects, if they are kept beside the bytes and not encoded. */
  private final @Nullable List<Object> kept;

  private int[] classIds = new int[4];
  private int classCount;
  private int depth;
  private boolean hasReferences;

  /** What each object's writeReplace returned. */
  private @Nullable IdentityHashMap<Object, @Nullable Object> replacements;

  private @Nullable EmbeddedOutput embedded;

  CompactWriter(WritePlans plans, ClassResolver classes, @Nullable List<Object> kept) {
    this.plans = plans;
    this.classes = classes;
    this.kept = kept;
  }

  void writeRoot(Object root) throws Throwable {
    writeObject(root);
    visited.checkLookalikes();
    if (embedded != null) {
      checkNothingWasWrittenTwice(embedded);
    }
  }

  /** Whether a reader must remember the objects that it has read. */
  boolean hasReferences() {
    return hasReferences;
  }

  /** The classes that needed Java serialization, each with the reason. */
  Map<String, String> slowClasses() {
    return embedded == null ? Map.of() : embedded.reasons;
  }

  void writeObject(@Nullable Object object) throws Throwable {
    if (object == null) {
      bytes.writeByte(Token.NULL);
      return;
    }
    WritePlan plan = object instanceof String ? WritePlan.STRING : plans.of(object.getClass());
    if (plan.writeReplace() == null) {
      write(object, plan);
      return;
    }
    Object replacement = replacementOf(object);
    if (replacement == null) {
      bytes.writeByte(Token.NULL);
    } else {
      write(replacement, plans.of(replacement.getClass()));
    }
  }

  private void write(Object object, WritePlan plan) throws Throwable {
    if (kept != null && plan.isImmutable()) {
      bytes.writeByte(Token.KEPT);
      kept.add(object);
    } else if (!plan.hasIdentity() || !writeIfSeen(object)) {
      plan.writer().write(object, this);
    }
  }

  private boolean writeIfSeen(Object object) throws IOException {
    int number = refer(object);
    if (number >= 0) {
      bytes.writeByte(Token.REFERENCE);
      bytes.writeUnsigned(number);
      return true;
    }
    if (embedded != null && embedded.contains(object)) {
      embedded.writeTo(bytes, object); // Only the stream can refer to its own objects.
      return true;
    }
    return false;
  }

  /** Returns the number by which to refer to an object, or -1 if it has none. */
  int refer(Object object) {
    int number = visited.find(object);
    hasReferences |= number >= 0;
    return number;
  }

  /** Calls writeReplace on each result in turn, until the class stays the same. */
  private @Nullable Object replacementOf(Object original) throws Throwable {
    if (replacements == null) {
      replacements = new IdentityHashMap<>();
    } else if (replacements.containsKey(original)) {
      return replacements.get(original);
    }
    if (visited.find(original) >= 0) {
      return original; // It was written as the replacement of another.
    }
    Object object = original;
    for (Class<?> asked = null; object != null && object.getClass() != asked; ) {
      asked = object.getClass();
      MethodHandle writeReplace = plans.of(asked).writeReplace();
      if (writeReplace != null) {
        object = (Object) writeReplace.invokeExact(object);
      }
    }
    replacements.put(original, object);
    return object;
  }

  void writeString(String text) {
    visited.add(text);
    int length = text.length();
    if (length >= Token.RANGE || !bytes.tryWriteLatin1(Token.SHORT_STRING + length, text)) {
      bytes.writeByte(Token.STRING);
      bytes.writeString(text);
    }
  }

  void writeValue(JdkValue type, Object value) throws Exception {
    if (type.hasIdentity()) {
      visited.add(value);
    }
    bytes.writeByte(type.code());
    type.writer().write(value, bytes);
  }

  void writeHolder(JdkHolder type, Object holder) throws Throwable {
    if (type.isSynchronized()) {
      synchronized (holder) {
        writeParts(type, holder);
      }
    } else {
      writeParts(type, holder);
    }
  }

  private void writeParts(JdkHolder type, Object holder) throws Throwable {
    @Nullable Object[] parts = type.splitter().split(holder, visited);
    if (parts == null) {
      writeEmbedded(holder, WritePlans.NO_FASTER_WAY);
      return;
    }
    visited.add(holder);
    bytes.writeByte(type.code());
    GraphBuilder.checkDepth(++depth);
    writeAll(parts);
    depth--;
  }

  void writeAll(@Nullable Object[] objects) throws Throwable {
    bytes.writeUnsigned(objects.length);
    for (Object object : objects) {
      writeObject(object);
    }
  }

  void writeDescribed(int classId, InstanceWriter content, Object object) throws Throwable {
    visited.add(object);
    writeClass(classId);
    try {
      GraphBuilder.checkDepth(++depth);
      content.write(object, this);
      depth--;
    } catch (Fallback e) {
      throw e.within(object.getClass().getName());
    }
  }

  void writeClass(int id) {
    for (int i = 0; i < classCount; i++) {
      if (classIds[i] == id) {
        bytes.writeByte(Token.KNOWN_CLASS + i);
        return;
      }
    }
    if (classCount < Token.RANGE) {
      if (classCount == classIds.length) {
        classIds = Arrays.copyOf(classIds, Token.RANGE);
      }
      classIds[classCount++] = id;
    }
    bytes.writeByte(Token.NEW_CLASS);
    bytes.writeFixedInt(id);
  }

  void writeEmbedded(Object object, String reason) throws IOException {
    if (embedded == null) {
      embedded = EmbeddedOutput.open(this, classes);
    }
    embedded.reasons.putIfAbsent(object.getClass().getName(), reason);
    embedded.writeTo(bytes, object);
  }

  /**
   * The stream calls writeReplace before it shows us an object. So it cannot be told that we have
   * written such an object already, nor can it tell us. If both did, the object would be read as
   * two.
   */
  private void checkNothingWasWrittenTwice(EmbeddedOutput stream) throws IOException {
    String reason = "it shares an object with a part that needs Java serialization";
    Fallback.unless(!visited.hasLookalikes(), reason);
    for (Object object : visited.all()) {
      WritePlan plan = plans.of(object.getClass());
      Fallback.unless(
          !plan.isReplacedInStream() || plan.isImmutable() || !stream.hasReplaced(object), reason);
    }
    if (replacements != null) {
      for (Map.Entry<Object, @Nullable Object> entry : replacements.entrySet()) {
        Object original = entry.getKey();
        Fallback.unless(original == entry.getValue() || !stream.hasReplaced(original), reason);
      }
    }
  }
}
