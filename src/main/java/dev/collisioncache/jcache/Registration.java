package dev.collisioncache.jcache;

import dev.collisioncache.util.Log;
import java.lang.management.ManagementFactory;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import javax.cache.CacheManager;
import javax.management.InstanceAlreadyExistsException;
import javax.management.JMException;
import javax.management.ObjectName;
import javax.management.StandardMBean;
import org.jspecify.annotations.Nullable;

/** One MBean's place in the platform's server. It never removes a bean that is not its own. */
final class Registration {
  /** Replaced, not quoted, since Micrometer builds the same name and quotes nothing. */
  private static final Pattern ILLEGAL = Pattern.compile("[,:=\n*?\"]");

  private final CacheManager manager;
  private final @Nullable String cacheName;
  private final String type;

  /** JMX starts only for caches that use it. */
  private final Supplier<StandardMBean> bean;

  private volatile boolean registered;

  /** The type starts the bean's name. The cache's name is null for a bean of the manager. */
  <T> Registration(
      CacheManager manager,
      @Nullable String cacheName,
      String type,
      Class<T> view,
      T implementation) {
    this.manager = manager;
    this.cacheName = cacheName;
    this.type = type;
    bean =
        () ->
            new StandardMBean(implementation, view, true) {
              @Override
              public void postDeregister() {
                super.postDeregister();
                registered = false;
              }
            };
  }

  void setRegistered(boolean wanted) {
    if (wanted == registered) {
      return;
    }
    String name =
        type
            + ",CacheManager="
            + legal(manager.getURI().toString())
            + (cacheName == null ? "" : ",Cache=" + legal(cacheName));
    try {
      if (wanted) {
        ManagementFactory.getPlatformMBeanServer().registerMBean(bean.get(), new ObjectName(name));
        registered = true;
      } else {
        ManagementFactory.getPlatformMBeanServer().unregisterMBean(new ObjectName(name));
      }
    } catch (InstanceAlreadyExistsException e) {
      String clash =
          "The MBean %s belongs to another cache, so this one is not shown; give each manager its own URI"
              .formatted(name);
      if (manager.unwrap(Manager.class).tenancy.isSecond) {
        Log.GENERAL.debug(clash, e);
      } else {
        Log.GENERAL.warn(clash);
      }
    } catch (JMException | SecurityException e) {
      Log.GENERAL.warn("The MBean " + name + " could not be changed", e);
    }
  }

  private static String legal(String text) {
    return ILLEGAL.matcher(text).replaceAll(".");
  }
}
