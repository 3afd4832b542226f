package dev.collisioncache.engine.event;

import dev.collisioncache.util.Log;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The user's objects that a cache closes. One may serve in several roles, and is closed once. */
public final class UserCallbacks {
  private final Set<@Nullable Object> objects = Collections.newSetFromMap(new IdentityHashMap<>());

  public UserCallbacks(Collection<? extends @Nullable Object> callbacks) {
    objects.addAll(callbacks);
  }

  /** Leaves out the objects that are still in use in another role. */
  void spare(UserCallbacks inUse) {
    inUse.objects.forEach(objects::remove);
  }

  public void close(String cache) {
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
