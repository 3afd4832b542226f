package dev.collisioncache.engine;

import dev.collisioncache.util.Log;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The user's objects that a cache closes. One may serve in several roles, and is closed once. */
final class Callbacks {
  private final Set<@Nullable Object> objects = Collections.newSetFromMap(new IdentityHashMap<>());

  /** The executor is lent, not given. */
  static Callbacks of(EngineOptions<?, ?> options) {
    Callbacks callbacks = new Callbacks();
    callbacks.objects.add(options.loader);
    callbacks.objects.add(options.writer);
    callbacks.objects.add(options.expiryPolicy);
    callbacks.objects.add(options.evictionListener);
    return callbacks;
  }

  static Callbacks of(Listener<?, ?> listener) {
    Callbacks callbacks = new Callbacks();
    callbacks.objects.addAll(listener.callbacks());
    return callbacks;
  }

  /** Leaves out the objects that are still in use in another role. */
  void spare(Callbacks inUse) {
    inUse.objects.forEach(objects::remove);
  }

  void close(String cache) {
    for (Object callback : objects) {
      if (callback instanceof AutoCloseable closeable) {
        try {
          closeable.close();
        } catch (Exception e) {
          Log.of(cache).warn("closing " + callback.getClass().getName() + " failed", e);
        }
      }
    }
  }
}
