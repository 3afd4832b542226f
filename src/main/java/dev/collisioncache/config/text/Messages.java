package dev.collisioncache.config.text;

import dev.collisioncache.util.Log;
import java.util.regex.Pattern;

/** Puts what users wrote into messages and logs. */
public final class Messages {
  private static final int MAX_QUOTED = 200;

  /** A URI with a password may stand under any key, by mistake. */
  private static final Pattern AFTER_SCHEME = Pattern.compile("(?s)(://|(?i:password)=).*");

  private Messages() {}

  public static void warn(String problem) {
    Log.GENERAL.warn(problem, null);
  }

  public static void info(String news) {
    Log.GENERAL.info(news);
  }

  public static String quote(String text) {
    String shown = AFTER_SCHEME.matcher(text).replaceFirst("$1...");
    return "'"
        + (shown.length() > MAX_QUOTED ? shown.substring(0, MAX_QUOTED) + "..." : shown)
        + "'";
  }
}
