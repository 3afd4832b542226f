package dev.collisioncache.config.caffeine;

import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.text.Locations;
import dev.collisioncache.config.text.TextFile;
import dev.collisioncache.util.Log;
import java.io.File;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Finds Caffeine's files. It needs Typesafe Config only once one of them mentions Caffeine. */
public final class CaffeineFiles {
  private static final Pattern CAFFEINE_KEY = Pattern.compile("(?m)^[ \\t]*caffeine\\.jcache\\.");
  private static final Pattern COMMENT_LINE = Pattern.compile("(?m)^[ \\t]*+(?:#|//).*");
  private static final Pattern JCACHE = Pattern.compile("jcache[\"\\s]*+[.:={](?!spi\\b)");

  private CaffeineFiles() {}

  /**
   * Reads application.conf and its like, if they configure Caffeine. They may belong to Spring or
   * Akka instead, and then a fault in them must not stop the manager.
   */
  public static @Nullable SettingsSource findDefault(Locations locations) {
    List<TextFile> files = applicationFiles(locations);
    if (files.stream().anyMatch(CaffeineFiles::mentionsCaffeine)
        || System.getProperties().stringPropertyNames().stream()
            .anyMatch(key -> key.startsWith("caffeine.jcache."))) {
      return read(files, locations);
    }
    try {
      SettingsSource included =
          files.stream().anyMatch(file -> isHocon(file) && file.content().contains("include"))
              ? read(files, locations)
              : null;
      return included != null ? included : referenceConf(files, locations);
    } catch (CacheException e) {
      Log.GENERAL.warn("Any settings for Caffeine are passed over: " + e.getMessage());
      return null;
    }
  }

  /** Caffeine's own reference.conf declares no cache, and must not change those of Collision. */
  private static @Nullable SettingsSource referenceConf(List<TextFile> files, Locations locations) {
    List<TextFile> references = locations.resources("reference.conf");
    if (references.stream().noneMatch(CaffeineFiles::mentionsCaffeine)) {
      return null;
    }
    SettingsSource source =
        read(Stream.concat(files.stream(), references.stream()).toList(), locations);
    return source == null || source.declared().isEmpty() ? null : source;
  }

  private static List<TextFile> applicationFiles(Locations locations) {
    String path = System.getProperty("config.file");
    if (path != null) {
      TextFile file = locations.file(new File(path));
      return file == null ? List.of() : List.of(file);
    }
    String url = System.getProperty("config.url");
    if (url != null) {
      return atUrl(url, locations);
    }
    String resource = System.getProperty("config.resource");
    if (resource != null) {
      return locations.resources(resource);
    }
    List<TextFile> files = new ArrayList<>();
    for (String extension : List.of("conf", "json", "properties")) {
      files.addAll(locations.resources("application." + extension));
    }
    return files;
  }

  private static List<TextFile> atUrl(String url, Locations locations) {
    try {
      TextFile file = locations.findIfPresent(URI.create(url.replace(" ", "%20")));
      return file == null ? List.of() : List.of(file);
    } catch (CacheException | IllegalArgumentException e) {
      Log.GENERAL.warn(
          "Any settings for Caffeine at config.url are passed over: only a local file is read");
      return List.of();
    }
  }

  public static boolean isHocon(TextFile file) {
    return file.hasExtension("conf") || file.hasExtension("json");
  }

  public static boolean mentionsCaffeine(TextFile file) {
    if (file.hasExtension("properties")) {
      return CAFFEINE_KEY.matcher(file.content()).find();
    }
    String content = COMMENT_LINE.matcher(file.content()).replaceAll("");
    int outer = content.indexOf("caffeine");
    return outer >= 0 && JCACHE.matcher(content).find(outer);
  }

  /** Returns null if neither the files nor the system properties have Caffeine's block. */
  public static @Nullable SettingsSource read(List<TextFile> files, Locations locations) {
    try {
      Class<?> library =
          Class.forName("com.typesafe.config.Config", false, CaffeineFiles.class.getClassLoader());
      CaffeineFiles.class.getModule().addReads(library.getModule());
    } catch (ClassNotFoundException e) {
      throw new CacheException(
          "Reading Caffeine's settings (%s) needs the dependency com.typesafe:config; on the module path, also pass --add-modules typesafe.config"
              .formatted(files.isEmpty() ? "system properties" : files.get(0)),
          e);
    }
    return Hocon.read(files, locations);
  }
}
