package dev.collisioncache.config.caffeine;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigObject;
import com.typesafe.config.ConfigValue;
import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Declaration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Spelling;
import dev.collisioncache.util.Log;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.cache.CacheException;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** Caffeine's {@code caffeine.jcache} block: finds the caches in it. */
final class CaffeineConf implements SettingsSource {
  private static final int MAX_NAME_PARTS = 50;
  private static final List<String> TUNING = List.of("scheduler", "monitoring.native-statistics");

  private final Map<String, CaffeineCache> caches = new LinkedHashMap<>();
  private final CaffeineCache defaults;

  CaffeineConf(String fileName, Config root, Classes classes) {
    Config inherited = root.getConfig("caffeine.jcache.default");
    Map<String, Config> blocks = new TreeMap<>();
    root.getObject("caffeine.jcache")
        .forEach(
            (name, value) -> {
              if (!name.equals("default") && !name.equals("listeners")) {
                collectTopLevel(name, value, blocks);
              }
            });
    warnOfUnknownKeys(inherited);
    defaults = new CaffeineCache(ConfigFactory.empty(), inherited, root, classes);
    defaults.values(null);
    Diagnostics diagnostics = new Diagnostics();
    noteTuning(inherited, diagnostics);
    blocks.forEach(
        (name, block) -> {
          warnOfUnknownKeys(block);
          noteTuning(block, diagnostics);
          caches.put(name, new CaffeineCache(block, inherited, root, classes));
        });
    diagnostics.report(fileName);
  }

  @Override
  public Map<String, Declaration> declared() {
    return Declaration.LAZY.ofAll(caches.keySet());
  }

  @Override
  public Map<Setting, SettingValue> valuesFor(String name, @Nullable Configuration<?, ?> caller) {
    try {
      return caches.getOrDefault(name, defaults).values(caller);
    } catch (ConfigException e) {
      throw Hocon.explain(e);
    }
  }

  private static void collectTopLevel(String name, ConfigValue value, Map<String, Config> blocks) {
    if (value instanceof ConfigObject block) {
      if (!collect(name, block, 1, blocks)) {
        blocks.putIfAbsent(name, block.toConfig());
      }
    } else if (value.unwrapped() != null) {
      throw new CacheException(
          "%s: caffeine.jcache.%s is not a block; write it as %s { policy.maximum.size = 1000 }"
              .formatted(Hocon.place(value.origin()), name, name));
    }
  }

  /** Older files write a dotted name as nested blocks. Returns whether it found a cache. */
  private static boolean collect(
      String name, ConfigObject block, int depth, Map<String, Config> blocks) {
    if (depth > MAX_NAME_PARTS) {
      throw new CacheException(Hocon.place(block.origin()) + ": blocks are nested too deep");
    }
    boolean isCache = block.isEmpty();
    boolean holdsCache = false;
    ConfigObject own = block;
    for (Map.Entry<String, ConfigValue> entry : block.entrySet()) {
      String key = entry.getKey();
      if (isSetting(key, entry.getValue())) {
        isCache = true;
      } else if (entry.getValue() instanceof ConfigObject nested
          && collect(name + "." + key, nested, depth + 1, blocks)) {
        holdsCache = true;
        // Removing copies the block, and a package may hold thousands of caches.
        own = hasSettings(own) ? own.withoutKey(key) : own;
      }
    }
    if (isCache) {
      blocks.merge(name, own.toConfig(), Config::withFallback);
    }
    return isCache || holdsCache;
  }

  private static boolean hasSettings(ConfigObject block) {
    return CaffeineCache.PATHS.stream()
        .anyMatch(path -> block.containsKey(path.split("\\.", 2)[0]));
  }

  /** Looks inside a block, since a package may be called {@code policy} or {@code monitoring}. */
  private static boolean isSetting(String key, ConfigValue value) {
    if (!(value instanceof ConfigObject block) || block.isEmpty()) {
      return startsPath(key);
    }
    return startsPath(key)
        && block.entrySet().stream()
            .anyMatch(
                e -> startsPath(key + "." + e.getKey()) || !(e.getValue() instanceof ConfigObject));
  }

  private static boolean startsPath(String prefix) {
    return CaffeineCache.PATHS.stream().anyMatch(path -> (path + ".").startsWith(prefix + "."));
  }

  /** Caffeine passes over these, so an error would stop an application that used to start. */
  private static void warnOfUnknownKeys(Config block) {
    for (Map.Entry<String, ConfigValue> entry : block.entrySet()) {
      String path = entry.getKey();
      if (!CaffeineCache.PATHS.contains(path) && !path.startsWith("listeners.")) {
        Log.GENERAL.warn(
            "%s: %s is not a setting of Caffeine's and has no effect; the nearest is %s"
                .formatted(
                    Hocon.place(entry.getValue().origin()),
                    Messages.quote(path),
                    Spelling.nearest(path, CaffeineCache.PATHS)));
      }
    }
  }

  private static void noteTuning(Config block, Diagnostics diagnostics) {
    TUNING.stream()
        .filter(path -> block.hasPath(path) && !block.getAnyRef(path).equals(false))
        .forEach(diagnostics::ignore);
  }
}
