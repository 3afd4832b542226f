package dev.collisioncache.spring.boot;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.collisioncache.jcache.CollisionConfiguration;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import javax.tools.ToolProvider;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.util.ClassUtils;

/** Starts application contexts as Boot would, and looks into them. */
final class Contexts {
  private Contexts() {}

  @Configuration(proxyBeanMethods = false)
  @EnableCaching
  static class CachingEnabled {}

  static ApplicationContextRunner runner(String... properties) {
    return new ApplicationContextRunner()
        .withConfiguration(
            AutoConfigurations.of(CollisionAutoConfiguration.class, CacheAutoConfiguration.class))
        .withUserConfiguration(CachingEnabled.class)
        .withPropertyValues(properties);
  }

  static Cache cache(ApplicationContext context, String name) {
    return context.getBean(CacheManager.class).getCache(name);
  }

  static javax.cache.CacheManager jcache(ApplicationContext context) {
    return context.getBean(javax.cache.CacheManager.class);
  }

  static CollisionConfiguration<?, ?> settings(ApplicationContext context, String name) {
    return settings((javax.cache.Cache<?, ?>) cache(context, name).getNativeCache());
  }

  @SuppressWarnings("unchecked")
  static CollisionConfiguration<?, ?> settings(javax.cache.Cache<?, ?> cache) {
    return cache.getConfiguration(CollisionConfiguration.class);
  }

  /** Adds a source that is weaker than those before it. */
  static ApplicationContextInitializer<ConfigurableApplicationContext> yaml(String text) {
    return context -> {
      try {
        new YamlPropertySourceLoader()
            .load("yaml" + text.hashCode(), new ByteArrayResource(text.getBytes(UTF_8)))
            .forEach(context.getEnvironment().getPropertySources()::addLast);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    };
  }

  /** Adds a source that is weaker than those before it. */
  static ApplicationContextInitializer<ConfigurableApplicationContext> variables(
      Map<String, Object> variables) {
    return context ->
        context
            .getEnvironment()
            .getPropertySources()
            .addLast(new SystemEnvironmentPropertySource("test-systemEnvironment", variables));
  }

  /** Compiles an empty class in place of a library's that the tests lack. */
  static Class<?> standIn(Path directory, String name, Class<?> superclass) throws Exception {
    String simpleName = ClassUtils.getShortName(name);
    Path source = directory.resolve(simpleName + ".java");
    Files.writeString(
        source,
        "package %s; public class %s extends %s {}"
            .formatted(ClassUtils.getPackageName(name), simpleName, superclass.getName()));
    ToolProvider.getSystemJavaCompiler()
        .run(null, null, null, "-proc:none", "-d", directory.toString(), source.toString());
    return withResources(directory, Map.of()).loadClass(name);
  }

  /** Returns a class loader that also has these files. */
  static ClassLoader withResources(Path directory, Map<String, String> files) throws IOException {
    for (Map.Entry<String, String> file : files.entrySet()) {
      Path path = directory.resolve(file.getKey());
      Files.createDirectories(path.getParent());
      Files.writeString(path, file.getValue());
    }
    return new URLClassLoader(
        new URL[] {directory.toUri().toURL()}, Contexts.class.getClassLoader());
  }
}
