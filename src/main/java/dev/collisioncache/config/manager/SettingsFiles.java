package dev.collisioncache.config.manager;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.caffeine.CaffeineFiles;
import dev.collisioncache.config.ehcache.EhcacheXml;
import dev.collisioncache.config.properties.PropertiesFile;
import dev.collisioncache.config.properties.Property;
import dev.collisioncache.config.text.Locations;
import dev.collisioncache.config.text.TextFile;
import dev.collisioncache.util.Log;
import java.net.URI;
import java.util.List;
import java.util.Properties;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * What the files behind a manager's URI hold.
 *
 * @param foreign an ehcache.xml or Caffeine's conf
 * @param own Collision's keys
 * @param beside the keys of collision.properties, where the URI names another provider's file.
 *     Version 1.0 did not read them there, so their mistakes must not stop the manager
 */
record SettingsFiles(@Nullable SettingsSource foreign, List<Property> own, List<Property> beside) {
  private static final Pattern OWN_BLOCK = Pattern.compile("(?m)^[ \\t]*collision[ \\t]*[.{:]");

  private static final String OWN_FILE = "collision.properties";
  private static final String EHCACHE_DEFAULT_URI = "urn:X-ehcache:jsr107-default-config";
  private static final String EHCACHE_PROPERTY = "ehcache.jsr107.config.default";

  private SettingsFiles(@Nullable SettingsSource foreign, List<Property> own) {
    this(foreign, own, List.of());
  }

  /**
   * The default URI, or null, picks up collision.properties, and so does a URI that names another
   * provider's file. As in Caffeine, any URI that names no file picks up application.conf.
   *
   * @param warned whether the log already says that ehcache.xml is not read
   */
  static SettingsFiles of(
      @Nullable URI uri, Properties properties, Locations locations, boolean warned) {
    TextFile ownFile = locations.resource(OWN_FILE);
    if (uri == null || uri.toString().equals(EHCACHE_DEFAULT_URI)) {
      return new SettingsFiles(
          defaultForeign(properties, warned || ownFile != null, locations),
          ownFile == null ? List.of() : properties(ownFile));
    }
    TextFile file = locations.find(uri);
    SettingsFiles named =
        file == null
            ? new SettingsFiles(CaffeineFiles.findDefault(locations), List.of())
            : of(file, locations);
    if (ownFile == null || (file != null && file.content().equals(ownFile.content()))) {
      return named;
    }
    if (file != null && named.foreign != null) {
      return named.beside(ownFile);
    }
    Log.GENERAL.warn(
        "%s does not apply to the cache manager %s; it is read for the default URI, and beside Ehcache's and Caffeine's files"
            .formatted(ownFile, uri));
    return named;
  }

  static boolean existForDefaultUri(Properties properties, Locations locations) {
    return locations.resource(OWN_FILE) != null
        || ehcacheLocation(properties) != null
        || CaffeineFiles.findDefault(locations) != null;
  }

  private SettingsFiles beside(TextFile ownFile) {
    try {
      return new SettingsFiles(foreign, own, properties(ownFile));
    } catch (CacheException e) {
      Log.GENERAL.warn(e.getMessage() + ". The file is ignored");
      return this;
    }
  }

  /** Ehcache takes the file for its default URI from a property. */
  private static @Nullable SettingsSource defaultForeign(
      Properties properties, boolean quiet, Locations locations) {
    Object location = ehcacheLocation(properties);
    if (location != null) {
      try {
        TextFile file = locations.find(URI.create(location.toString().strip().replace(" ", "%20")));
        if (file != null) {
          return EhcacheXml.read(file, new Classes(locations.loader()));
        }
        Log.GENERAL.warn(EHCACHE_PROPERTY + " names no file, and is passed over");
      } catch (CacheException | IllegalArgumentException e) {
        // Version 1.0 started whatever this property said.
        Log.GENERAL.warn(EHCACHE_PROPERTY + " is passed over: " + e.getMessage());
      }
    } else if (!quiet && locations.loader().getResource("ehcache.xml") != null) {
      Log.GENERAL.warn(
          "ehcache.xml is on the class path, but the default cache manager does not read it; give the manager the URI classpath:ehcache.xml, or pass -D"
              + EHCACHE_PROPERTY
              + "=classpath:ehcache.xml");
    }
    return CaffeineFiles.findDefault(locations);
  }

  private static @Nullable Object ehcacheLocation(Properties properties) {
    return properties.getOrDefault(EHCACHE_PROPERTY, System.getProperties().get(EHCACHE_PROPERTY));
  }

  private static SettingsFiles of(TextFile file, Locations locations) {
    if (file.hasExtension("xml") || file.content().stripLeading().startsWith("<")) {
      return new SettingsFiles(EhcacheXml.read(file, new Classes(locations.loader())), List.of());
    }
    if (file.hasExtension("yml") || file.hasExtension("yaml")) {
      throw new CacheException(file + " is YAML, which is not read; write a .properties file");
    }
    boolean mentionsCaffeine = CaffeineFiles.mentionsCaffeine(file);
    if (file.hasExtension("properties") || (!mentionsCaffeine && !CaffeineFiles.isHocon(file))) {
      return mentionsCaffeine
          ? new SettingsFiles(
              CaffeineFiles.read(List.of(file), locations), PropertiesFile.read(file))
          : new SettingsFiles(null, properties(file));
    }
    if (OWN_BLOCK.matcher(file.content()).find()) {
      throw new CacheException(file + " holds collision keys, which belong in a .properties file");
    }
    SettingsSource source = CaffeineFiles.read(List.of(file), locations);
    if (source == null) {
      Log.GENERAL.warn(file + " has no caffeine.jcache block, so it sets nothing");
    }
    return new SettingsFiles(source, List.of());
  }

  private static List<Property> properties(TextFile file) {
    List<Property> properties = PropertiesFile.read(file);
    if (properties.isEmpty()) {
      Log.GENERAL.warn(file + " has no key that starts with collision., so it sets nothing");
    }
    return properties;
  }
}
