package dev.collisioncache.packaging;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.store.redis.RedisServer;
import java.io.File;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import javax.cache.Caching;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The packaged jar with and without its optional dependencies, each time in a new JVM. */
class OptionalDependenciesIT {
  private static final List<String> BUILT_IN =
      List.of("heap works", "off-heap works", "file works", "ehcache works");
  private static final List<String> OPTIONAL =
      List.of("compression works", "caffeine works", "redis works");

  /** LZ4, Typesafe Config, and Lettuce with what it needs. */
  private static final Pattern OPTIONAL_JARS =
      Pattern.compile("(lz4-java|config|lettuce|redis-authx|netty|reactor|reactive|slf4j-api)-.*");

  @TempDir Path directory;

  @Test
  void cacheApiAloneOnTheClassPath() throws Exception {
    assertOnlyBuiltInFeaturesWork(tour("-cp", path(application(), required())));
  }

  @Test
  void cacheApiAloneOnTheModulePath() throws Exception {
    assertOnlyBuiltInFeaturesWork(
        tour("-p", required(), "--add-modules=dev.collisioncache", "-cp", application()));
  }

  @Test
  void optionalDependenciesOnTheModulePath() throws Exception {
    String modules = path(required(), optional());

    assertAllFeaturesWork(
        tour("-p", modules, "--add-modules=ALL-MODULE-PATH", "-cp", application()));
  }

  @Test
  void optionalDependenciesOnTheClassPathBesideTheModule() throws Exception {
    String classes = path(application(), optional());

    assertAllFeaturesWork(
        tour("-p", required(), "--add-modules=dev.collisioncache", "-cp", classes));
  }

  /** Any warning would be a line too many. */
  private static void assertOnlyBuiltInFeaturesWork(List<String> output) {
    assertThat(output).hasSize(7).containsSequence(BUILT_IN);
    assertThat(output.get(4)).contains("compression is refused", "at.yawk.lz4:lz4-java");
    assertThat(output.get(5)).contains("caffeine is refused", "com.typesafe:config");
    assertThat(output.get(6)).contains("redis is refused", "io.lettuce:lettuce-core");
  }

  private static void assertAllFeaturesWork(List<String> output) {
    assertThat(output).containsAll(BUILT_IN).containsAll(OPTIONAL);
  }

  private List<String> tour(String... options) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"));
    command.addAll(List.of(options));
    command.addAll(List.of(FeatureTour.class.getName(), RedisServer.shared().uri()));
    Path log = directory.resolve("output.txt");
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile());
    // The JVM announces each of these variables in the output.
    builder.environment().keySet().removeIf(name -> name.matches(".*JAVA(_TOOL)?_OPTIONS"));
    Process process = builder.start();
    try {
      assertThat(process.waitFor(2, MINUTES)).as("ends by itself").isTrue();
      assertThat(process.exitValue()).as("%s", Files.readString(log)).isZero();
      return Files.readAllLines(log);
    } finally {
      process.destroyForcibly();
    }
  }

  /** Returns a directory that holds the application's one class and none of the tests' files. */
  private String application() throws Exception {
    String file = FeatureTour.class.getName().replace('.', '/') + ".class";
    Path classes = directory.resolve("classes");
    Files.createDirectories(classes.resolve(file).getParent());
    Files.copy(Path.of(home(FeatureTour.class), file), classes.resolve(file));
    return classes.toString();
  }

  private static String required() throws URISyntaxException {
    return path(home(CollisionCache.class), home(Caching.class));
  }

  private static String optional() {
    return path(
        Pattern.compile(File.pathSeparator)
            .splitAsStream(System.getProperty("java.class.path"))
            .filter(jar -> OPTIONAL_JARS.matcher(new File(jar).getName()).matches())
            .toArray(String[]::new));
  }

  private static String home(Class<?> type) throws URISyntaxException {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString();
  }

  private static String path(String... entries) {
    return String.join(File.pathSeparator, entries);
  }
}
