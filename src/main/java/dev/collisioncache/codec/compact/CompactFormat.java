package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.serial.ByteInput;
import dev.collisioncache.codec.serial.ReadLimits;
import dev.collisioncache.util.Log;
import java.io.IOException;
import java.io.InvalidClassException;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * What the writers and readers of one cache share: its classes, their descriptions and plans. It
 * also logs each class that makes a value slow, once.
 */
final class CompactFormat {
  // The first byte of a value. A single flipped bit turns none of them into a built-in type's tag.
  static final byte TREE = (byte) 0xD0;
  static final byte GRAPH = (byte) 0xD1;
  static final byte JAVA = (byte) 0xD2;

  /** Added to TREE or GRAPH where the root's token and class id are left out. */
  static final int ROOT_CLASS_OMITTED = 4;

  final ClassResolver classes;
  final ClassTable table;
  final WritePlans plans;

  private final Set<String> logged = ConcurrentHashMap.newKeySet();

  CompactFormat(ClassResolver classes, DescriptionStore store) {
    this.classes = classes;
    table = new ClassTable(classes, store);
    plans = new WritePlans(classes, table);
  }

  /** Writes a value, with room for its tag. */
  CompactWriter write(Object root, @Nullable List<Object> kept) throws Throwable {
    CompactWriter writer = new CompactWriter(plans, classes, kept);
    writer.bytes.writeByte(TREE);
    writer.writeRoot(root);
    return writer;
  }

  static byte[] bytesOf(CompactWriter writer, int spare) {
    byte[] bytes = writer.bytes.toArray(spare);
    bytes[0] = writer.hasReferences() ? GRAPH : TREE;
    return bytes;
  }

  /** Reads a tree or a graph that ends at {@code limit}. The root's class is given if omitted. */
  Object read(
      byte[] bytes,
      int limit,
      @Nullable StoredClass rootClass,
      @Nullable ReadLimits limits,
      Object @Nullable [] kept)
      throws IOException {
    Object root;
    try {
      ByteInput in = new ByteInput(bytes, 1, limit);
      boolean hasReferences = (bytes[0] & ~ROOT_CLASS_OMITTED) == GRAPH;
      root = new CompactReader(this, in, hasReferences, limits, kept).readRoot(rootClass);
    } catch (ClassNotFoundException e) {
      throw classes.notVisible(e);
    } catch (InvalidClassException e) {
      throw limits == null ? e : limits.explain(e);
    } catch (Throwable e) {
      throw asIoException(e);
    }
    if (root == null) {
      throw new IOException("it is read back as null");
    }
    return root;
  }

  /** Call it once the value is known to be sound. */
  void logSlowParts(CompactWriter writer) {
    if (!writer.slowClasses().isEmpty()) {
      writer.slowClasses().forEach((name, reason) -> logOnce(name, "it", reason));
    }
  }

  /** Call it once Java serialization has done what this encoding could not. */
  void logSlowValue(Object root, Throwable cause) {
    String name = root.getClass().getName();
    String reason = cause.toString();
    if (cause instanceof Fallback fallback) {
      name = Objects.requireNonNullElse(fallback.className(), name);
      reason = String.valueOf(fallback.getMessage());
    }
    logOnce(name, "the whole value", reason);
  }

  private void logOnce(String className, String part, String reason) {
    if (logged.add(className)) {
      Log.GENERAL.info(
          "%s makes a cached key or value slow: %s goes through Java serialization, since %s"
              .formatted(className, part, reason));
    }
  }

  /** Throws what is unchecked as it is, and returns the rest as an IOException. */
  static IOException asIoException(Throwable thrown) {
    if (thrown instanceof RuntimeException unchecked) {
      throw unchecked;
    }
    if (thrown instanceof Error error) {
      throw error;
    }
    return thrown instanceof IOException io ? io : new IOException(thrown);
  }
}
