package dev.collisioncache.jcache;

import dev.collisioncache.config.manager.Application;
import dev.collisioncache.config.manager.Applications;
import java.lang.ref.WeakReference;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/**
 * Which application a manager belongs to, if any. Two applications on one class loader, as in a
 * suite of Spring tests, get a manager each for one URI.
 */
final class Tenancy {
  /** Whether another application's manager had this URI first, and with it the MBeans' names. */
  final boolean isSecond;

  /** Weak, because a manager that nobody closes outlives its application. */
  private volatile WeakReference<@Nullable Application> tenant;

  Tenancy(@Nullable Application application, boolean isSecond) {
    this.tenant = new WeakReference<>(application);
    this.isSecond = isSecond;
  }

  boolean belongsTo(Application application) {
    return application.equals(tenant.get());
  }

  /** Hands the manager to an application, unless it belongs to one that is running. */
  synchronized boolean handTo(Application application) {
    Application current = tenant.get();
    if (current != null && Applications.isRunning(current)) {
      return current.equals(application);
    }
    tenant = new WeakReference<>(application);
    return true;
  }

  void opened(Cache<?, ?> cache) {
    Application current = tenant.get();
    if (current != null) {
      current.opened(cache);
    }
  }

  void closed(Cache<?, ?> cache) {
    Application current = tenant.get();
    if (current != null) {
      current.closed(cache);
    }
  }
}
