package dev.collisioncache.config.properties;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.config.text.TextFile;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Properties;
import java.util.regex.Pattern;
import javax.cache.CacheException;

/** Feeds a file to {@link Properties} one entry at a time, to learn the line of each. */
public final class PropertiesFile {
  private static final Pattern VALID_PATH_ESCAPE =
      Pattern.compile("\\\\(?:[\\\\:=#! \n]|u\\p{XDigit}{4})");

  private PropertiesFile() {}

  public static List<Property> read(TextFile file) {
    file.warnIfGuessed();
    List<Property> properties = new ArrayList<>();
    Iterator<String> lines = file.content().lines().iterator();
    for (int number = 1; lines.hasNext(); number++) {
      String line = Parsers.strip(lines.next());
      if (line.isEmpty() || line.startsWith("#") || line.startsWith("!")) {
        continue;
      }
      String origin = file.at(number);
      StringBuilder entry = new StringBuilder(line);
      while (continues(line) && lines.hasNext()) {
        line = Parsers.strip(lines.next());
        entry.append('\n').append(line);
        number++;
      }
      add(entry.toString(), origin, properties);
    }
    return properties;
  }

  private static boolean continues(String line) {
    int end = line.length();
    while (end > 0 && line.charAt(end - 1) == '\\') {
      end--;
    }
    return (line.length() - end) % 2 == 1;
  }

  private static void add(String entry, String origin, List<Property> properties) {
    Properties parsed = new Properties();
    try {
      parsed.load(new StringReader(entry));
    } catch (IOException | IllegalArgumentException e) {
      throw loneBackslash(origin);
    }
    for (Property property : Property.allOf(parsed, origin)) {
      // C:\temp would quietly become "C:<tab>emp".
      if (property.key().endsWith("." + Setting.DIRECTORY)
          && VALID_PATH_ESCAPE.matcher(entry).replaceAll("").contains("\\")) {
        throw loneBackslash(origin);
      }
      properties.add(property);
    }
  }

  private static CacheException loneBackslash(String origin) {
    return new CacheException(
        origin + ": a lone backslash starts an escape; write C:/data or C:\\\\data");
  }
}
