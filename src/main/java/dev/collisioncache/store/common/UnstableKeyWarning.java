package dev.collisioncache.store.common;

import dev.collisioncache.util.Log;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Warns once of keys that another JVM cannot find. Hibernate's keys store their hash code and
 * compare it in {@code equals}, and that of an enum constant differs between JVMs.
 */
public final class UnstableKeyWarning {
  private static final String HIBERNATE = "org.hibernate.cache.";

  /** The keys of a region are much alike, so after the first few a sample will do. */
  private static final int FIRST_KEYS = 64;

  private static final int SAMPLE = 1024;

  private final Log log;
  private final AtomicBoolean warned = new AtomicBoolean();

  /** A lost update only changes which keys are looked at. */
  private long seen;

  public UnstableKeyWarning(Log log) {
    this.log = log;
  }

  /** Takes a key that is being stored. */
  public void check(Object key) {
    if (key.getClass().getName().startsWith(HIBERNATE)
        && !warned.get()
        && (seen++ < FIRST_KEYS || seen % SAMPLE == 0)) {
      Class<?> found = enumIn(key);
      if (found != null && !warned.getAndSet(true)) {
        log.warn(
            ("a Hibernate key holds the enum %s, so its stored hash differs between JVMs. It misses"
                    + " after a restart or on another node, and can later bring back a replaced"
                    + " value. Map that part of the id as a string, or keep this"
                    + " region on the heap")
                .formatted(found.getName()),
            null);
      }
    }
  }

  private static @Nullable Class<?> enumIn(Object key) {
    try (EnumFinder finder = new EnumFinder()) {
      finder.writeObject(key);
      return finder.found;
    } catch (IOException | RuntimeException e) {
      // A key that only a custom serializer can write cannot be looked into.
      return null;
    }
  }

  private static final class EnumFinder extends ObjectOutputStream {
    @Nullable Class<?> found;

    EnumFinder() throws IOException {
      super(OutputStream.nullOutputStream());
      enableReplaceObject(true);
    }

    @Override
    protected Object replaceObject(Object object) {
      if (object instanceof Enum<?> constant) {
        found = constant.getDeclaringClass();
      }
      return object;
    }
  }
}
