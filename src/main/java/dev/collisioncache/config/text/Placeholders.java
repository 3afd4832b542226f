package dev.collisioncache.config.text;

/** Fills in {@code ${name}}. */
public final class Placeholders {
  private Placeholders() {}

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
