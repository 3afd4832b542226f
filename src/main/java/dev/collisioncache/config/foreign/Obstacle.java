package dev.collisioncache.config.foreign;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.cache.CacheException;

/**
 * Stands in place of a setting's value where another provider's file asks for something that cannot
 * be done. The cache opens only if one of Collision's own settings replaces it.
 *
 * @param problem says what is wrong, and where
 * @param remedy says what to do; {@link #KEY} in it stands for the start of the cache's keys
 * @param replacements any one of these settings removes the obstacle
 */
public record Obstacle(String problem, String remedy, Set<Setting> replacements) {
  public static final String KEY = "<key>";

  public Obstacle(String problem, String remedy, Setting... replacements) {
    this(problem, remedy, Set.of(replacements));
  }

  /**
   * Takes the obstacles out of a cache's foreign values, or throws a CacheException that names each
   * one that no own value replaces. Returns a line for the log about each replacement.
   *
   * @param keyPrefix such as {@code collision.cache.users.}
   */
  public static List<String> removeAll(
      String keyPrefix, Map<Setting, SettingValue> foreign, Map<Setting, SettingValue> own) {
    List<String> replaced = new ArrayList<>();
    List<String> refused = new ArrayList<>();
    for (Setting setting : List.copyOf(foreign.keySet())) {
      SettingValue value = foreign.get(setting);
      if (value != null && value.value() instanceof Obstacle obstacle) {
        foreign.remove(setting);
        Set<Setting> given = EnumSet.copyOf(obstacle.replacements);
        given.retainAll(own.keySet());
        // The file's other values for these settings would beat a replacement of a wider scope.
        foreign.keySet().removeAll(given);
        if (given.isEmpty()) {
          refused.add(obstacle.problem + "; " + obstacle.remedy.replace(KEY, keyPrefix));
        } else {
          replaced.add(
              obstacle.problem + "; it is replaced by " + own.get(given.iterator().next()));
        }
      }
    }
    if (!refused.isEmpty()) {
      throw new CacheException(String.join("\n", refused));
    }
    return replaced;
  }
}
