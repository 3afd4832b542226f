package dev.collisioncache.config.text;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Fills in {@code ${name}}. */
public final class Placeholders {
  private static final Pattern NAME = Pattern.compile("\\$\\{([^${}]++)}");

  private Placeholders() {}

  /** Takes system properties, and leaves a name that has none as it stands, as Ehcache 2 does. */
  public static String fillKnown(String text) {
    return NAME.matcher(text)
        .replaceAll(
            name -> Matcher.quoteReplacement(System.getProperty(name.group(1), name.group())));
  }

  /** Takes a system property, or failing that and if allowed, an environment variable. */
  public static String fill(String text, boolean orEnvironment) {
    StringBuilder filled = new StringBuilder();
    int done = 0;
    for (int start = text.indexOf("${"); start >= 0; start = text.indexOf("${", done)) {
      int end = text.indexOf('}', start);
      if (end < 0) {
        break;
      }
      String name = text.substring(start + 2, end);
      String value = name.isEmpty() ? null : System.getProperty(name);
      if (value == null && orEnvironment) {
        value = System.getenv(name);
      }
      if (value == null) {
        String kind = orEnvironment ? "system property or environment variable" : "system property";
        throw new InvalidValueException("set the " + kind + " " + Messages.quote(name));
      }
      filled.append(text, done, start).append(value);
      done = end + 1;
    }
    return filled.append(text, done, text.length()).toString();
  }
}
