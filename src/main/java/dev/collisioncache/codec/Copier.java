package dev.collisioncache.codec;

import dev.collisioncache.codec.copy.DirectCopier;
import dev.collisioncache.codec.serial.LoaderInputStream;
import dev.collisioncache.util.Log;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.NotSerializableException;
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

  /** Where to say that this copier has given up, or null if it never does. */
  private final @Nullable Log giveUpLog;

  private volatile boolean gaveUp;

  public Copier(ClassLoader classLoader) {
    this(classLoader, null);
  }

  /** With a log, the first object that is not serializable ends all copying, and is no failure. */
  public Copier(ClassLoader classLoader, @Nullable Log giveUpLog) {
    this.classLoader = classLoader;
    this.giveUpLog = giveUpLog;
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
    if (root == null || (giveUpLog != null && gaveUp)) {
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
      if (giveUpLog != null && e instanceof NotSerializableException) {
        gaveUp = true;
        giveUpLog.warn(
            "%s is not Serializable, so the cache stores by reference from now on; set store-by-value=false to choose that"
                .formatted(e.getMessage()),
            null);
        return root;
      }
      throw Failures.of("Cannot copy a " + root.getClass().getTypeName() + " to store by value", e);
    }
  }
}
