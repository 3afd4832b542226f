package dev.collisioncache.config.manager;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.properties.Property;
import java.util.List;
import java.util.Map;
import javax.cache.Cache;

/** What a framework such as Spring Boot gives to the cache managers of one running application. */
public interface Application {
  /** Returns keys that beat a manager's files and properties, among keys of the same scope. */
  List<Property> keys();

  /** Whether a mistake in one of its {@link #keys} gets a warning in place of a refusal. */
  default boolean toleratesMistakes() {
    return false;
  }

  /** Returns values for every cache, which lose to all others. */
  Map<Setting, SettingValue> fallbacks();

  /**
   * Whether a look-up for a manager is surely its own. Once it has started, the caller may as well
   * belong to another application on the same class loader.
   */
  boolean isStarting();

  /** Whether it has said why the ehcache.xml on its class path is not read. */
  default boolean hasWarnedOfEhcacheXml() {
    return false;
  }

  /** Hears of each cache, perhaps more than once. It must not call the cache's manager. */
  void opened(Cache<?, ?> cache);

  void closed(Cache<?, ?> cache);
}
