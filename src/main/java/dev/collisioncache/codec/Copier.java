package dev.collisioncache.codec;

import dev.collisioncache.codec.compact.Freezer;
import dev.collisioncache.codec.compact.Freezer.RoundTrip;
import dev.collisioncache.codec.compact.FrozenValue;
import dev.collisioncache.codec.copy.DirectCopier;
import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.util.Log;
import java.io.IOException;
import java.io.NotSerializableException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Makes the copies of store by value: each means what a Java serialization round trip means.
 * Thread-safe.
 *
 * <p>The {@link DirectCopier} tries first. If it fails, for any reason, the {@link Freezer} writes
 * the value and reads it back. So every failure is the one that serialization reports.
 */
public final class Copier {
  private final DirectCopier direct;
  private final Freezer freezer;

  /** Where to say that this copier has given up, or null if it never does. */
  private final @Nullable Log giveUpLog;

  private volatile boolean gaveUp;

  public Copier(ClassLoader classLoader) {
    this(classLoader, null);
  }

  /** With a log, the first object that is not serializable ends all copying, and is no failure. */
  public Copier(ClassLoader classLoader, @Nullable Log giveUpLog) {
    this.giveUpLog = giveUpLog;
    ClassResolver classes = new ClassResolver(classLoader);
    direct = new DirectCopier(classes);
    freezer = new Freezer(classes);
  }

  /** Returns a copy, or the object itself if it is deeply immutable; else a CacheException. */
  public <T> T copy(T object) {
    // Short enough to be inlined everywhere.
    return object instanceof String || object instanceof Long || object instanceof Integer
        ? object
        : copyGraph(object);
  }

  /**
   * Returns the private form in which to keep a value, for {@link #thaw}; else a CacheException.
   *
   * <p>That is a copy, unless the value has serialization hooks. To copy their result again would
   * run them twice, so such a value is kept as it was written, and each thaw reads it once.
   */
  public Object freeze(Object value) {
    Object copy = hasGivenUp() ? value : direct.tryCopy(value, true);
    return copy != null ? copy : roundTrip(value, RoundTrip::frozen);
  }

  /**
   * Freezes a value that has been read from bytes, so that its hooks have run once already.
   *
   * @return null if running them again would fail or change it: then decode the bytes each time
   */
  public @Nullable Object freezeIfStable(Object decoded) {
    Object copy = hasGivenUp() ? decoded : direct.tryCopy(decoded, true);
    if (copy != null) {
      return copy;
    }
    try {
      RoundTrip first = freezer.roundTrip(decoded);
      FrozenValue second = freezer.roundTrip(first.copy()).frozen();
      return second.hasSameContent(first.frozen()) ? second : null;
    } catch (IOException | RuntimeException | LinkageError | StackOverflowError e) {
      return null;
    }
  }

  /** Whether a value is deeply immutable, and so its own copy. No hook is run. */
  public boolean isImmutable(Object value) {
    return direct.tryCopy(value, true) == value;
  }

  /** Returns a fresh value from its private form. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // As for any deserialization.
  public <T> T thaw(Object frozen) {
    return (T) (frozen instanceof FrozenValue written ? read(written) : copy(frozen));
  }

  /** Returns null if the graph has to be written and read back. */
  public @Nullable Object copyStructurally(Object root) {
    return direct.tryCopy(root, false);
  }

  @SuppressWarnings("unchecked") // As unchecked as the result of any deserialization.
  private <T> T copyGraph(T root) {
    if (root == null || hasGivenUp()) {
      return root;
    }
    Object copy = copyStructurally(root);
    return (T) (copy != null ? copy : roundTrip(root, RoundTrip::copy));
  }

  private boolean hasGivenUp() {
    return giveUpLog != null && gaveUp;
  }

  private Object roundTrip(Object root, Function<RoundTrip, Object> result) {
    try {
      return result.apply(freezer.roundTrip(root));
    } catch (IOException | RuntimeException | LinkageError | StackOverflowError e) {
      if (giveUpLog != null && e instanceof NotSerializableException) {
        gaveUp = true;
        giveUpLog.warn(
            "%s is not Serializable, so the cache stores by reference from now on; set store-by-value=false to choose that"
                .formatted(e.getMessage()));
        return root;
      }
      throw Failures.of(
          "Cannot copy a " + root.getClass().getTypeName() + " to store by value",
          e,
          "set store-by-value=false");
    }
  }

  private Object read(FrozenValue frozen) {
    try {
      return freezer.thaw(frozen);
    } catch (IOException | RuntimeException | LinkageError | StackOverflowError e) {
      throw Failures.unreadable("Cannot copy a value that is stored by value", e);
    }
  }
}
