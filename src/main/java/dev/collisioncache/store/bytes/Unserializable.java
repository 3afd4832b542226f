package dev.collisioncache.store.bytes;

import dev.collisioncache.util.Log;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.CacheException;

/**
 * The stored form of a value that could not be serialized, in a store that leaves such entries out.
 * It keeps the value for the caller that has loaded it, and is never written to the table.
 */
record Unserializable(Object value) {
  /** Decides what a failure to serialize means for one store. */
  static final class Policy {
    private final Log log;
    private final boolean skips;
    private final AtomicBoolean warned = new AtomicBoolean();

    Policy(String name, boolean skips) {
      log = Log.of(name);
      this.skips = skips;
    }

    /** Throws the failure again, unless the entry is to be left out. */
    void tolerate(CacheException failure) {
      if (!skips) {
        throw failure;
      }
      if (!warned.getAndSet(true)) {
        log.warn("what cannot be serialized is not cached, as in Ehcache. " + failure.getMessage());
      }
    }
  }
}
