package dev.collisioncache.spring.boot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.manager.ManagerSettings;
import dev.collisioncache.util.Log;
import java.io.IOException;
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
  private static final String JCACHE_KEY = "spring.cache.jcache.config";
  private static final String BOOT_2_KEY = "spring.cache.ehcache.config";
  private static final Pattern EHCACHE_2 = Pattern.compile("<ehcache[\\s>]");

  private final ApplicationContext context;
  private final BootApplication application;
  private final Resource ehcacheXml;

  ManagerFile(ApplicationContext context, BootApplication application) {
    this.context = context;
    this.application = application;
    ehcacheXml = onClassPath("ehcache.xml");
  }

  /** Returns the file that the properties ask for, or null. */
  @Nullable URI named() {
    boolean isEhcache = application.choice().isType("ehcache");
    for (String key : List.of(JCACHE_KEY, BOOT_2_KEY)) {
      String location = context.getEnvironment().getProperty(key, "").strip();
      if (location.isEmpty()) {
        continue;
      }
      // In a web application, Spring looks for a plain name among the web pages only.
      for (Resource resource : List.of(context.getResource(location), onClassPath(location))) {
        if (resource.exists()) {
          return uriOf(resource);
        }
      }
      String problem = "%s is '%s', which does not exist".formatted(key, location);
      if (key.equals(JCACHE_KEY) || isEhcache) {
        throw new CacheException(problem);
      }
      // Boot 3 ignores this key, so it may have outlived its file.
      Log.GENERAL.warn(problem + "; the key is ignored");
    }
    return isEhcache && ehcacheXml.exists() ? uriOf(ehcacheXml) : null;
  }

  /**
   * Returns an ehcache.xml to read though no property names it, or null. Boot 2 read one of version
   * 2. Later lines of Boot read none, so a file of version 3 is Hibernate's. An application that is
   * set up for JCache keeps the default manager, whose caches the file's would collide with.
   */
  @Nullable URI found(Properties properties) {
    if (!ehcacheXml.exists()
        || !isVersion2()
        || !BootType.JCACHE_MANAGER_CUSTOMIZER.beans(context).isEmpty()
        || ManagerSettings.defaultUriHasFile(
            requireNonNull(context.getClassLoader()), properties)) {
      return null;
    }
    return uriOf(ehcacheXml);
  }

  private boolean isVersion2() {
    try {
      return EHCACHE_2.matcher(ehcacheXml.getContentAsString(ISO_8859_1)).find();
    } catch (IOException e) {
      application.warnOfEhcacheXml("it cannot be read: " + e.getMessage());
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
