package dev.collisioncache.codec;

import dev.collisioncache.codec.copy.DirectCopier;
import dev.collisioncache.codec.serial.LoaderInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import org.jspecify.annotations.Nullable;

/**
 * Makes the copies of store by value: each means what a Java serialization round trip means.
 *
 * <p>The {@link DirectCopier} tries first. If it fails, for any reason, the whole graph makes a
 * real round trip. So every failure is the one that serialization reports.
 */
public final class Copier {
  private final ClassLoader classLoader;
  private final DirectCopier direct;

  public Copier(ClassLoader classLoader) {
    this.classLoader = classLoader;
    this.direct = new DirectCopier(classLoader);
  }

  /** Returns a copy, or the object itself if it is deeply immutable; else a CacheException. */
  public <T> T copy(T object) {
    // Short enough to be inlined everywhere.
    return object instanceof String || object instanceof Long || object instanceof Integer
        ? object
        : copyGraph(object);
  }

  @SuppressWarnings("unchecked") // As unchecked as the result of any deserialization.
  private <T> T copyGraph(T root) {
    if (root == null) {
      return root;
    }
    Object copy = copyStructurally(root);
    return (T) (copy != null ? copy : roundTrip(root));
  }

  /** Returns null if the graph needs Java serialization. */
  @Nullable Object copyStructurally(Object root) {
    return direct.tryCopy(root);
  }

  private Object roundTrip(Object root) {
    try {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream(512);
      try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
        out.writeObject(root);
      }
      Object copy = new LoaderInputStream(bytes.toByteArray(), classLoader).readRoot();
      if (copy == null) {
        throw new IOException("it is read back as null");
      }
      return copy;
    } catch (IOException | RuntimeException | LinkageError | StackOverflowError e) {
      throw Failures.of("Cannot copy a " + root.getClass().getTypeName() + " to store by value", e);
    }
  }
}
