package dev.collisioncache.config.caffeine;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.text.Durations;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.config.text.Spelling;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Reads Caffeine's one-line format, such as {@code maximumSize=500,expireAfterWrite=10m}. */
public final class CaffeineSpec {
  private static final Map<String, Setting> OPTIONS =
      Map.of(
          "maximumSize", Setting.CAPACITY,
          "expireAfterWrite", Setting.EXPIRE_AFTER_WRITE,
          "expireAfterAccess", Setting.EXPIRE_AFTER_ACCESS,
          "refreshAfterWrite", Setting.REFRESH_AFTER_WRITE,
          "recordStats", Setting.STATISTICS);
  private static final List<String> REFERENCES = List.of("weakKeys", "weakValues", "softValues");
  private static final String INITIAL_CAPACITY = "initialCapacity";

  private CaffeineSpec() {}

  /** Returns the settings, or throws a CacheException that starts with the origin. */
  public static Map<Setting, Object> parse(String spec, String origin) {
    Map<Setting, Object> values = new EnumMap<>(Setting.class);
    boolean leansOnCollector = false;
    for (String option : spec.split(",", -1)) {
      String[] sides = option.split("=", 2);
      String key = Parsers.strip(sides[0]);
      if (REFERENCES.contains(key)) {
        leansOnCollector = true;
        Log.GENERAL.warn(
            "%s: %s has no effect, as Collision holds entries strongly and compares keys by equals; limit the caches with maximumSize or collision.heap-budget"
                .formatted(origin, key));
      } else if (!option.isBlank() && !key.equals(INITIAL_CAPACITY)) {
        try {
          read(key, sides.length == 2 ? sides[1] : null, values);
        } catch (InvalidValueException e) {
          throw new CacheException(
              origin + " has " + Messages.quote(option.strip()) + "; " + e.getMessage(), e);
        }
      }
    }
    if (values.containsKey(Setting.REFRESH_AFTER_WRITE)) {
      Log.GENERAL.info(origin + ": refreshAfterWrite applies only to caches with a loader");
    }
    if (!leansOnCollector) {
      values.putIfAbsent(Setting.CAPACITY, Parsers.UNBOUNDED);
    }
    return values;
  }

  private static void read(String key, @Nullable String text, Map<Setting, Object> into) {
    if (key.equals("maximumWeight")) {
      throw new InvalidValueException(
          "a spec has no weigher, so set collision.default.max-weight and weigher in its place, or max-bytes");
    }
    Setting setting = OPTIONS.get(key);
    if (setting == null) {
      List<String> known = new ArrayList<>(OPTIONS.keySet());
      known.addAll(REFERENCES);
      known.add(INITIAL_CAPACITY);
      throw new InvalidValueException("the nearest option is " + Spelling.nearest(key, known));
    }
    String given = text == null ? "" : text;
    Object value =
        switch (setting) {
          case STATISTICS -> text == null || Parsers.flag(text);
          case CAPACITY -> Parsers.count(given);
          default -> Durations.parse(given);
        };
    if (into.put(setting, value) != null) {
      throw new InvalidValueException(key + " stands twice; keep one");
    }
  }
}
