package dev.collisioncache.spring.boot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.collisioncache.util.Log;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.util.List;
import java.util.Properties;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationContext;
import org.springframework.core.io.ClassPathResource;
import org.springframework.core.io.Resource;

/** Finds the file of an application's cache manager. */
final class ManagerFile {
  private static final String BOOT_2_KEY = "spring.cache.ehcache.config";
  private static final String FOUND = "The ehcache.xml on the class path";
  private static final Pattern EHCACHE_2 = Pattern.compile("<ehcache[\\s>]");

  /**
   * A file to open the manager with.
   *
   * @param leftOverAs null if the file must work. Otherwise it may be a leftover or another
   *     library's, and a warning calls it this
   */
  record Choice(URI uri, @Nullable String leftOverAs) {}

  private final ApplicationContext context;
  private final BootApplication application;
  private final JCacheSetup setup;
  private final Resource ehcacheXml;

  ManagerFile(ApplicationContext context, BootApplication application) {
    this.context = context;
    this.application = application;
    setup = application.jcacheSetup();
    ehcacheXml = onClassPath("ehcache.xml");
  }

  /** Returns null for the default manager. */
  @Nullable Choice choose(Properties properties) {
    URI named = namedBy(JCacheSetup.FILE_KEY, true);
    if (named != null) {
      return new Choice(named, null);
    }
    // Boot 3 refuses this type, but ignores the key, which so may have outlived its file.
    boolean isEhcache = application.choice().isType("ehcache");
    named = namedBy(BOOT_2_KEY, isEhcache);
    if (named != null) {
      return isEhcache || !setup.exists()
          ? new Choice(named, null)
          : unlessCodeCreatesCaches(named, "The file in " + BOOT_2_KEY);
    }
    if (!ehcacheXml.exists()) {
      return null;
    }
    if (isEhcache) {
      return new Choice(uriOf(ehcacheXml), null);
    }
    // Boot 2 read a file of version 2 unasked. Later lines read none, so version 3 is Hibernate's.
    return isVersion2() && !setup.defaultUriHasFile(properties)
        ? unlessCodeCreatesCaches(uriOf(ehcacheXml), FOUND)
        : null;
  }

  private @Nullable URI namedBy(String key, boolean mustExist) {
    String location = context.getEnvironment().resolvePlaceholders("${" + key + ":}").strip();
    if (location.isEmpty()) {
      return null;
    }
    // In a web application, Spring looks for a plain name among the web pages only.
    for (Resource resource : List.of(context.getResource(location), onClassPath(location))) {
      if (resource.exists()) {
        return uriOf(resource);
      }
    }
    String problem = "%s is '%s', which does not exist".formatted(key, location);
    if (mustExist) {
      throw new CacheException(problem);
    }
    Log.GENERAL.warn(problem + "; the key is ignored");
    return null;
  }

  private @Nullable Choice unlessCodeCreatesCaches(URI uri, String file) {
    String creator = setup.creator();
    if (creator == null) {
      return new Choice(uri, file);
    }
    application.warnOfEhcacheXml(
        file,
        "%s may create caches of the same names; to read the file, name it in %s"
            .formatted(creator, JCacheSetup.FILE_KEY));
    return null;
  }

  private boolean isVersion2() {
    try (InputStream file = ehcacheXml.getInputStream()) {
      return EHCACHE_2.matcher(new String(file.readAllBytes(), ISO_8859_1)).find();
    } catch (IOException e) {
      application.warnOfEhcacheXml(FOUND, "it cannot be read: " + e.getMessage());
      return false;
    }
  }

  private Resource onClassPath(String name) {
    return new ClassPathResource(name, context.getClassLoader());
  }

  private static URI uriOf(Resource resource) {
    try {
      return resource.getURI();
    } catch (IOException e) {
      throw new CacheException("The cache manager's settings cannot be read: " + e.getMessage(), e);
    }
  }
}
