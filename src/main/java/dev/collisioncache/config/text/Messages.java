package dev.collisioncache.config.text;

import java.util.regex.Pattern;

/** Puts what users wrote into messages. */
public final class Messages {
  private static final int MAX_QUOTED = 200;

  /** A URI with a password may stand under any key, by mistake. */
  private static final Pattern AFTER_SCHEME = Pattern.compile("(?s)(://|(?i:password)=).*");

  private Messages() {}

  public static String quote(String text) {
    String shown = AFTER_SCHEME.matcher(text).replaceFirst("$1...");
    return "'"
        + (shown.length() > MAX_QUOTED ? shown.substring(0, MAX_QUOTED) + "..." : shown)
        + "'";
  }
}
