package dev.collisioncache.config.manager;

import dev.collisioncache.config.properties.Property;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/**
 * Keys from an application's own configuration, such as Spring's environment. Libraries such as
 * Hibernate get their managers straight from the provider and pass no properties, so the keys are
 * registered for the application's class loader. They apply to each manager that opens with that
 * loader, or on a thread that has it as its context loader, until they are closed.
 */
public final class ApplicationSettings implements AutoCloseable {
  /** The newest first. */
  private static final List<ApplicationSettings> REGISTERED = new CopyOnWriteArrayList<>();

  private final ClassLoader loader;
  private final List<Property> keys;
  private final List<Property> fallbacks;

  private ApplicationSettings(ClassLoader loader, List<Property> keys, List<Property> fallbacks) {
    this.loader = loader;
    this.keys = keys;
    this.fallbacks = fallbacks;
  }

  /**
   * Registers keys that start with {@code collision.}.
   *
   * @param keys beat the files and the properties among keys of the same scope
   * @param fallbacks lose to them
   * @param origin names the keys' source in messages
   */
  public static ApplicationSettings register(
      ClassLoader loader, Map<String, String> keys, Map<String, String> fallbacks, String origin) {
    ApplicationSettings settings =
        new ApplicationSettings(loader, properties(keys, origin), properties(fallbacks, origin));
    REGISTERED.add(0, settings);
    return settings;
  }

  /** Returns a manager's own properties between the application's, the weakest first. */
  static List<Property> surround(List<Property> own, ClassLoader managerLoader) {
    ClassLoader context = Thread.currentThread().getContextClassLoader();
    return Stream.of(managerLoader, context)
        .flatMap(wanted -> REGISTERED.stream().filter(settings -> settings.loader.equals(wanted)))
        .findFirst()
        .map(found -> Stream.of(found.fallbacks, own, found.keys).flatMap(List::stream).toList())
        .orElse(own);
  }

  @Override
  public void close() {
    REGISTERED.remove(this);
  }

  private static List<Property> properties(Map<String, String> keys, String origin) {
    Properties properties = new Properties();
    properties.putAll(keys);
    return Property.allOf(properties, origin);
  }
}
