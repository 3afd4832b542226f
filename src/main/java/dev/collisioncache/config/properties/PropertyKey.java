package dev.collisioncache.config.properties;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.text.Spelling;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A key of the form {@code collision.default.<setting>} or {@code
 * collision.cache.<caches>.<setting>}.
 *
 * @param caches a name or a pattern; empty for the default
 */
record PropertyKey(Scope scope, String caches, Setting setting) {
  private static final String ROOT = "collision";
  static final String HEAP_BUDGET = ROOT + ".heap-budget";
  private static final String DEFAULT = ROOT + ".default.";
  private static final String CACHE = ROOT + ".cache.";
  private static final Map<String, Setting> SETTINGS =
      Stream.of(Setting.values())
          .filter(Setting::hasKey)
          .collect(Collectors.toUnmodifiableMap(Setting::toString, Function.identity()));

  /** Other caches' names for our settings. They are too different to be found by spelling. */
  private static final Map<String, Setting> SYNONYMS =
      Map.of(
          "size", Setting.CAPACITY,
          "max-size", Setting.CAPACITY,
          "maximum-size", Setting.CAPACITY,
          "max-entries", Setting.CAPACITY,
          "ttl", Setting.EXPIRE_AFTER_WRITE,
          "time-to-live", Setting.EXPIRE_AFTER_WRITE,
          "tti", Setting.EXPIRE_AFTER_ACCESS,
          "time-to-idle", Setting.EXPIRE_AFTER_ACCESS,
          "stats", Setting.STATISTICS);

  /** Whether the key is ours, or would be but for a typing mistake in its first word. */
  static boolean isOurs(String key) {
    int dot = key.indexOf('.');
    if (dot < 0) {
      return false;
    }
    String root = key.substring(0, dot).toLowerCase(Locale.ROOT);
    String corrected = ROOT + key.substring(dot);
    return root.equals(ROOT)
        || ((parse(corrected) != null || corrected.equals(HEAP_BUDGET))
            && Spelling.distance(root, ROOT) <= 2);
  }

  /** Whether a key has a setting's name or a setting's form, allowing for a typing mistake. */
  static boolean resemblesSetting(String key) {
    String[] words = key.split("\\.", -1);
    return (words.length > 2 && resembles(words[1], "default", "cache"))
        || resemblesName(words[words.length - 1]);
  }

  /** Whether a key has a setting's form, allowing for a typing mistake. */
  static boolean hasSettingsForm(String key) {
    String[] words = key.split("\\.", -1);
    if (words.length == 2) {
      return resembles(words[1], "heap-budget");
    }
    return resembles(words[1], "default")
        || (resembles(words[1], "cache") && (words.length > 3 || resemblesName(words[2])));
  }

  static @Nullable PropertyKey parse(String key) {
    int start = key.lastIndexOf('.') + 1;
    Setting setting = SETTINGS.get(key.substring(start));
    if (setting == null) {
      return null;
    }
    if (key.startsWith(DEFAULT) && start == DEFAULT.length()) {
      return new PropertyKey(Scope.DEFAULT, "", setting);
    }
    if (key.startsWith(CACHE) && start > CACHE.length()) {
      String caches = key.substring(CACHE.length(), start - 1);
      return new PropertyKey(caches.contains("*") ? Scope.PATTERN : Scope.NAMED, caches, setting);
    }
    return null;
  }

  /** Returns the valid key that an unknown one was most likely meant to be. */
  static String nearest(String key) {
    if (resemblesBudget(key)) {
      return HEAP_BUDGET;
    }
    List<String> words = new ArrayList<>(List.of(key.split("\\.", -1)));
    String last = words.remove(words.size() - 1).toLowerCase(Locale.ROOT);
    words.remove(0);
    String setting =
        SYNONYMS.containsKey(last)
            ? SYNONYMS.get(last).toString()
            : Spelling.nearest(last, SETTINGS.keySet());
    if (words.isEmpty() || (words.size() == 1 && resembles(words.get(0), "default", "cache"))) {
      return DEFAULT + setting;
    }
    if (resembles(words.get(0), "default", "cache") && words.size() > 1) {
      boolean isDefault = resembles(words.remove(0), "default");
      String dashed = String.join("-", words) + "-" + last;
      if (isDefault && SETTINGS.containsKey(dashed)) {
        return DEFAULT + dashed;
      }
    }
    return CACHE + String.join(".", words) + "." + setting;
  }

  private static boolean resemblesName(String word) {
    return resemblesBudget(word)
        || SYNONYMS.containsKey(word.toLowerCase(Locale.ROOT))
        || resembles(word, SETTINGS.keySet().toArray(String[]::new));
  }

  private static boolean resemblesBudget(String key) {
    return resembles(key.substring(key.lastIndexOf('.') + 1), "heap-budget", "budget");
  }

  private static boolean resembles(String word, String... others) {
    String lower = word.toLowerCase(Locale.ROOT);
    return Spelling.distance(lower, Spelling.nearest(lower, List.of(others))) <= 2;
  }

  /** Of two patterns, the one with more literal characters is the narrower. */
  int narrowness() {
    return caches.replace("*", "").length();
  }

  boolean matches(String name) {
    return switch (scope) {
      case IMPLIED, DEFAULT -> true;
      case PATTERN -> matchesPattern(name);
      case NAMED -> caches.equals(name);
    };
  }

  private boolean matchesPattern(String name) {
    String[] parts = caches.split("\\*", -1);
    if (!name.startsWith(parts[0])) {
      return false;
    }
    int position = parts[0].length();
    for (int i = 1; i < parts.length - 1; i++) {
      int found = name.indexOf(parts[i], position);
      if (found < 0) {
        return false;
      }
      position = found + parts[i].length();
    }
    return name.substring(position).endsWith(parts[parts.length - 1]);
  }
}
