package dev.collisioncache.store.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import java.io.File;
import java.lang.module.Configuration;
import java.lang.module.ModuleFinder;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;

/** Loads the library afresh, with and without Lettuce. */
class OptionalLettuceTest {
  private static final ClassLoader JDK = ClassLoader.getPlatformClassLoader();

  @Test
  void withoutItTheErrorNamesItsCoordinates() throws Exception {
    URL[] path = {locationOf(CollisionCache.class), locationOf(Cache.class)};
    try (URLClassLoader loader = new URLClassLoader(path, JDK)) {
      assertThatThrownBy(() -> putAndGet(loader))
          .isInstanceOf(InvocationTargetException.class)
          .cause()
          .hasMessageContaining("io.lettuce:lettuce-core");
    }
  }

  @Test
  void worksOnTheModulePath() throws Exception {
    Path classes = Path.of(locationOf(CollisionCache.class).toURI());
    assumeTrue(Files.exists(classes.resolve("module-info.class")), "compiled as a module");
    Stream<Path> jars =
        Pattern.compile(File.pathSeparator)
            .splitAsStream(System.getProperty("java.class.path"))
            .map(Path::of)
            .filter(
                jar ->
                    jar.getFileName()
                        .toString()
                        .matches(
                            "(cache-api|lettuce|netty|reactor|reactive|redis-authx|slf4j-api).*jar"));
    ModuleFinder finder =
        ModuleFinder.of(Stream.concat(Stream.of(classes), jars).toArray(Path[]::new));
    List<String> all = finder.findAll().stream().map(found -> found.descriptor().name()).toList();
    Configuration modules =
        ModuleLayer.boot().configuration().resolve(finder, ModuleFinder.of(), all);
    ModuleLayer layer = ModuleLayer.boot().defineModulesWithOneLoader(modules, JDK);
    assertThat(putAndGet(layer.findLoader("dev.collisioncache"))).isEqualTo("value");
  }

  private static Object putAndGet(ClassLoader loader) throws Exception {
    Class<?> type = loader.loadClass(CollisionCache.class.getName());
    Class<?> storage = loader.loadClass(Storage.class.getName());
    Object builder = type.getMethod("withCapacity", long.class).invoke(null, 10);
    Class<?> setters = builder.getClass();
    setters.getMethod("setStorage", storage).invoke(builder, storage.getField("REDIS").get(null));
    setters.getMethod("setRedisUri", String.class).invoke(builder, RedisServer.shared().uri());
    setters.getMethod("setRedisTimeout", Duration.class).invoke(builder, Duration.ofSeconds(30));
    setters.getMethod("setName", String.class).invoke(builder, "optional-lettuce");
    try (AutoCloseable cache = (AutoCloseable) setters.getMethod("build").invoke(builder)) {
      type.getMethod("put", Object.class, Object.class)
          .invoke(cache, List.of(DayOfWeek.MONDAY), "value");
      return type.getMethod("get", Object.class).invoke(cache, List.of(DayOfWeek.MONDAY));
    }
  }

  private static URL locationOf(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation();
  }
}
