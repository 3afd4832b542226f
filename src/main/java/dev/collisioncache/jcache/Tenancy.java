package dev.collisioncache.jcache;

import dev.collisioncache.config.manager.Application;
import dev.collisioncache.config.manager.Applications;
import dev.collisioncache.config.manager.ManagerSettings;
import dev.collisioncache.util.Log;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Which application a manager belongs to, if any. Two applications on one class loader, as in a
 * suite of Spring tests, get a manager each for one URI.
 */
final class Tenancy {
  /** Whether another application's manager had this URI first, and with it the MBeans' names. */
  final boolean isSecond;

  private final URI uri;
  private final ManagerSettings settings;
  private final Set<ManagedCache<?, ?>> caches = ConcurrentHashMap.newKeySet();

  /** Weak, because a manager that nobody closes outlives its application. */
  private volatile WeakReference<@Nullable Application> tenant;

  Tenancy(URI uri, ManagerSettings settings, @Nullable Application application, boolean isSecond) {
    this.uri = uri;
    this.settings = settings;
    this.tenant = new WeakReference<>(application);
    this.isSecond = isSecond;
  }

  boolean belongsTo(Application application) {
    return application.equals(tenant.get());
  }

  /**
   * Lets an application that has no manager of its own use this one, and returns whether it may. It
   * may if no other application does, or if a second manager would find the same files locked.
   */
  boolean tryToServe(Application application) {
    if (!handTo(application)) {
      return caches.stream().anyMatch(ManagedCache::holdsFiles) && settings.hasKeysOf(application);
    }
    caches.forEach(open -> application.opened(open.cache));
    if (!settings.hasKeysOf(application)) {
      Log.GENERAL.warn(
          "The cache manager %s was opened before the application started, so the application's collision keys do not reach it; get the manager later, or close it first"
              .formatted(uri));
    }
    return true;
  }

  /** Call it before the cache is published, since from then on another thread may close it. */
  void add(ManagedCache<?, ?> open) {
    caches.add(open);
  }

  /** Runs the application's code, which may throw or look the cache up. */
  void announce(ManagedCache<?, ?> open) {
    Application current = tenant.get();
    if (current != null) {
      current.opened(open.cache);
    }
  }

  void closed(ManagedCache<?, ?> gone) {
    caches.remove(gone);
    Application current = tenant.get();
    if (current != null) {
      current.closed(gone.cache);
    }
  }

  /** Hands the manager to an application, unless it belongs to one that is running. */
  private synchronized boolean handTo(Application application) {
    Application current = tenant.get();
    if (current != null && Applications.isRunning(current)) {
      return current.equals(application);
    }
    tenant = new WeakReference<>(application);
    return true;
  }
}
