package dev.collisioncache.config.caffeine;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigIncludeContext;
import com.typesafe.config.ConfigIncluder;
import com.typesafe.config.ConfigIncluderClasspath;
import com.typesafe.config.ConfigIncluderFile;
import com.typesafe.config.ConfigIncluderURL;
import com.typesafe.config.ConfigObject;
import com.typesafe.config.ConfigOrigin;
import com.typesafe.config.ConfigParseOptions;
import com.typesafe.config.ConfigResolveOptions;
import com.typesafe.config.ConfigSyntax;
import dev.collisioncache.config.Classes;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.text.Locations;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.TextFile;
import java.io.File;
import java.net.URI;
import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Loads files as Caffeine has Typesafe Config load them, except that each file, included ones too,
 * is read through {@link Locations}.
 */
final class Hocon {
  private static final int MAX_INCLUDES = 200;
  private static final int MAX_INCLUDE_DEPTH = 20;

  private final Locations locations;
  private int includes;

  private Hocon(Locations locations) {
    this.locations = locations;
  }

  /** Returns null if neither the files nor the system properties mention Caffeine's block. */
  static @Nullable SettingsSource read(List<TextFile> files, Locations locations) {
    Hocon hocon = new Hocon(locations);
    try {
      Config config = overrides().withFallback(hocon.parseAll(files, 0));
      if (!config.root().containsKey("caffeine")) {
        return null;
      }
      config =
          config
              .withFallback(hocon.parseAll(locations.resources("reference.conf"), 0))
              .withFallback(ConfigFactory.parseString("caffeine.jcache.default {}"));
      String name = files.isEmpty() ? "The system properties" : files.get(0).name();
      return new CaffeineConf(name, resolve(config), new Classes(locations.loader()));
    } catch (ConfigException e) {
      throw explain(e);
    } catch (StackOverflowError e) {
      // The library has no limit of its own, and it holds no lock while it recurses.
      throw new CacheException(files + " is nested too deep");
    }
  }

  static String place(ConfigOrigin origin) {
    String file = origin.withLineNumber(-1).description();
    return origin.lineNumber() < 0 ? file : file + ", line " + origin.lineNumber();
  }

  static CacheException explain(ConfigException e) {
    ConfigOrigin origin = e.origin();
    String message = String.valueOf(e.getMessage());
    return new CacheException(
        origin == null ? message : message.replace(origin.description(), place(origin)), e);
  }

  private static Config overrides() {
    // A copy, because the library's own snapshot of the system properties is never refreshed.
    Properties system = (Properties) System.getProperties().clone();
    Config overrides =
        ConfigFactory.parseProperties(
            system, ConfigParseOptions.defaults().setOriginDescription("The system properties"));
    return Boolean.getBoolean("config.override_with_env_vars")
        ? ConfigFactory.systemEnvironmentOverrides().withFallback(overrides)
        : overrides;
  }

  /** The rest of an application's file may lean on values that only the application supplies. */
  private static Config resolve(Config config) {
    Config lenient = config.resolve(ConfigResolveOptions.defaults().setAllowUnresolved(true));
    return lenient.withOnlyPath("caffeine").isResolved() ? lenient : config.resolve();
  }

  private Config parseAll(List<TextFile> files, int depth) {
    Config merged = ConfigFactory.empty();
    for (TextFile file : files) {
      file.warnIfGuessed();
      ConfigParseOptions options =
          ConfigParseOptions.defaults()
              .setOriginDescription(file.name())
              .setSyntax(
                  file.hasExtension("properties") ? ConfigSyntax.PROPERTIES : ConfigSyntax.CONF)
              .setIncluder(new Includer(file, depth));
      merged = merged.withFallback(ConfigFactory.parseString(file.content(), options));
    }
    return merged;
  }

  private final class Includer
      implements ConfigIncluder, ConfigIncluderFile, ConfigIncluderURL, ConfigIncluderClasspath {
    private final TextFile from;
    private final int depth;

    Includer(TextFile from, int depth) {
      this.from = from;
      this.depth = depth;
    }

    /** The fallback is the library's includer, which would fetch URLs. */
    @Override
    public ConfigIncluder withFallback(ConfigIncluder fallback) {
      return this;
    }

    @Override
    public ConfigObject include(ConfigIncludeContext context, String name) {
      return load(context, name, this::besideOrOnClassPath);
    }

    @Override
    public ConfigObject includeFile(ConfigIncludeContext context, File file) {
      return load(context, file.getPath(), name -> listOf(locations.file(new File(name))));
    }

    @Override
    public ConfigObject includeURL(ConfigIncludeContext context, URL url) {
      return load(context, url.toString(), this::atUrl);
    }

    @Override
    public ConfigObject includeResources(ConfigIncludeContext context, String resource) {
      return load(context, resource, locations::resources);
    }

    private List<TextFile> besideOrOnClassPath(String name) {
      if (name.matches("(?i)(file|jar|https?|ftp):.*")) {
        return atUrl(name);
      }
      TextFile beside = locations.beside(from, name);
      return beside != null ? List.of(beside) : locations.resources(name);
    }

    private List<TextFile> atUrl(String url) {
      try {
        return listOf(locations.findIfPresent(URI.create(url.replace(" ", "%20"))));
      } catch (CacheException | IllegalArgumentException e) {
        throw new CacheException(
            from + " has an include that cannot be read: " + e.getMessage(), e);
      }
    }

    private ConfigObject load(
        ConfigIncludeContext context, String name, Function<String, List<TextFile>> finder) {
      if (depth == MAX_INCLUDE_DEPTH || ++includes > MAX_INCLUDES) {
        throw new CacheException(
            from + " includes " + name + " too deep or too often; look for a cycle");
      }
      List<TextFile> found = new ArrayList<>(finder.apply(name));
      if (found.isEmpty()) {
        Stream.of(".conf", ".json", ".properties")
            .forEach(end -> found.addAll(finder.apply(name + end)));
      }
      if (found.isEmpty() && !context.parseOptions().getAllowMissing()) {
        throw new CacheException(
            from + " requires " + Messages.quote(name) + ", which is not found");
      }
      return parseAll(found, depth + 1).root();
    }
  }

  private static List<TextFile> listOf(@Nullable TextFile text) {
    return text == null ? List.of() : List.of(text);
  }
}
