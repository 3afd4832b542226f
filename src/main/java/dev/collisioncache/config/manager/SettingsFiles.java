package dev.collisioncache.config.manager;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.caffeine.Hocon;
import dev.collisioncache.config.ehcache.EhcacheXml;
import dev.collisioncache.config.properties.PropertiesFile;
import dev.collisioncache.config.properties.Property;
import dev.collisioncache.config.text.Locations;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.TextFile;
import java.io.File;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * What the files behind a manager's URI hold.
 *
 * @param foreign an ehcache.xml or Caffeine's conf
 * @param own Collision's keys
 */
record SettingsFiles(@Nullable SettingsSource foreign, List<Property> own) {
  private static final Pattern CAFFEINE_KEY = Pattern.compile("(?m)^[ \\t]*caffeine\\.jcache\\.");
  private static final Pattern COMMENT_LINE = Pattern.compile("(?m)^[ \\t]*+(?:#|//).*");
  private static final Pattern JCACHE = Pattern.compile("jcache[\"\\s]*+[.:={](?!spi\\b)");
  private static final Pattern OWN_BLOCK = Pattern.compile("(?m)^[ \\t]*collision[ \\t]*[.{:]");

  private static final String OWN_FILE = "collision.properties";
  private static final String EHCACHE_DEFAULT_URI = "urn:X-ehcache:jsr107-default-config";
  private static final String EHCACHE_PROPERTY = "ehcache.jsr107.config.default";

  /**
   * The default URI, or null, picks up collision.properties, and so does a URI that names another
   * provider's file. As in Caffeine, any URI that names no file picks up application.conf.
   */
  static SettingsFiles of(@Nullable URI uri, Properties properties, Locations locations) {
    TextFile ownFile = locations.resource(OWN_FILE);
    if (uri == null || uri.toString().equals(EHCACHE_DEFAULT_URI)) {
      return new SettingsFiles(defaultForeign(properties, ownFile != null, locations), List.of())
          .over(ownFile);
    }
    TextFile file = locations.find(uri);
    SettingsFiles named =
        file == null
            ? new SettingsFiles(applicationConf(locations), List.of())
            : of(file, locations);
    if (ownFile == null || (file != null && file.content().equals(ownFile.content()))) {
      return named;
    }
    if (file != null && named.foreign != null) {
      return named.over(ownFile);
    }
    Messages.warn(
        "%s does not apply to the cache manager %s; it is read for the default URI, and beside Ehcache's and Caffeine's files"
            .formatted(ownFile, uri));
    return named;
  }

  /** Puts the keys of collision.properties beneath those of the named file. */
  private SettingsFiles over(@Nullable TextFile ownFile) {
    return ownFile == null
        ? this
        : new SettingsFiles(
            foreign, Stream.concat(properties(ownFile).stream(), own.stream()).toList());
  }

  /** Ehcache takes the file for its default URI from a property. */
  private static @Nullable SettingsSource defaultForeign(
      Properties properties, boolean hasOwnFile, Locations locations) {
    Object location =
        properties.getOrDefault(EHCACHE_PROPERTY, System.getProperties().get(EHCACHE_PROPERTY));
    if (location != null) {
      try {
        TextFile file = locations.find(URI.create(location.toString().strip().replace(" ", "%20")));
        if (file != null) {
          return EhcacheXml.read(file, new Classes(locations.loader()));
        }
        Messages.warn(EHCACHE_PROPERTY + " names no file, and is passed over");
      } catch (CacheException | IllegalArgumentException e) {
        // Version 1.0 started whatever this property said.
        Messages.warn(EHCACHE_PROPERTY + " is passed over: " + e.getMessage());
      }
    } else if (!hasOwnFile && locations.loader().getResource("ehcache.xml") != null) {
      Messages.warn(
          "ehcache.xml is on the class path, but the default cache manager does not read it; give the manager the URI classpath:ehcache.xml, or pass -D"
              + EHCACHE_PROPERTY
              + "=classpath:ehcache.xml");
    }
    return applicationConf(locations);
  }

  private static SettingsFiles of(TextFile file, Locations locations) {
    if (file.hasExtension("xml") || file.content().stripLeading().startsWith("<")) {
      return new SettingsFiles(EhcacheXml.read(file, new Classes(locations.loader())), List.of());
    }
    if (file.hasExtension("yml") || file.hasExtension("yaml")) {
      throw new CacheException(file + " is YAML, which is not read; write a .properties file");
    }
    if (file.hasExtension("properties") || (!mentionsCaffeine(file) && !isHocon(file))) {
      return mentionsCaffeine(file)
          ? new SettingsFiles(caffeine(List.of(file), locations), PropertiesFile.read(file))
          : new SettingsFiles(null, properties(file));
    }
    if (OWN_BLOCK.matcher(file.content()).find()) {
      throw new CacheException(file + " holds collision keys, which belong in a .properties file");
    }
    SettingsSource source = caffeine(List.of(file), locations);
    if (source == null) {
      Messages.warn(file + " has no caffeine.jcache block, so it sets nothing");
    }
    return new SettingsFiles(source, List.of());
  }

  private static List<Property> properties(TextFile file) {
    List<Property> properties = PropertiesFile.read(file);
    if (properties.isEmpty()) {
      Messages.warn(file + " has no key that starts with collision., so it sets nothing");
    }
    return properties;
  }

  /** These files may as well belong to Spring or Akka, and then they must not stop the manager. */
  private static @Nullable SettingsSource applicationConf(Locations locations) {
    List<TextFile> files = applicationFiles(locations);
    if (files.stream().anyMatch(SettingsFiles::mentionsCaffeine)
        || System.getProperties().stringPropertyNames().stream()
            .anyMatch(key -> key.startsWith("caffeine.jcache."))) {
      return caffeine(files, locations);
    }
    try {
      SettingsSource included =
          files.stream().anyMatch(file -> isHocon(file) && file.content().contains("include"))
              ? caffeine(files, locations)
              : null;
      return included != null ? included : referenceConf(files, locations);
    } catch (CacheException e) {
      Messages.warn("Any settings for Caffeine are passed over: " + e.getMessage());
      return null;
    }
  }

  /** Caffeine's own reference.conf declares no cache, and must not change those of Collision. */
  private static @Nullable SettingsSource referenceConf(List<TextFile> files, Locations locations) {
    List<TextFile> references = locations.resources("reference.conf");
    if (references.stream().noneMatch(SettingsFiles::mentionsCaffeine)) {
      return null;
    }
    SettingsSource source =
        caffeine(Stream.concat(files.stream(), references.stream()).toList(), locations);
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
      Messages.warn(
          "Any settings for Caffeine at config.url are passed over: only a local file is read");
      return List.of();
    }
  }

  private static boolean isHocon(TextFile file) {
    return file.hasExtension("conf") || file.hasExtension("json");
  }

  private static boolean mentionsCaffeine(TextFile file) {
    if (file.hasExtension("properties")) {
      return CAFFEINE_KEY.matcher(file.content()).find();
    }
    String content = COMMENT_LINE.matcher(file.content()).replaceAll("");
    int outer = content.indexOf("caffeine");
    return outer >= 0 && JCACHE.matcher(content).find(outer);
  }

  private static @Nullable SettingsSource caffeine(List<TextFile> files, Locations locations) {
    try {
      Class<?> library =
          Class.forName("com.typesafe.config.Config", false, SettingsFiles.class.getClassLoader());
      SettingsFiles.class.getModule().addReads(library.getModule());
    } catch (ClassNotFoundException e) {
      throw new CacheException(
          "Reading Caffeine's settings (%s) needs the dependency com.typesafe:config; on the module path, also pass --add-modules typesafe.config"
              .formatted(files.isEmpty() ? "system properties" : files.get(0)),
          e);
    }
    return Hocon.read(files, locations);
  }
}
