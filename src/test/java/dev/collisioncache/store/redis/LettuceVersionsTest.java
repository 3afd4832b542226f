package dev.collisioncache.store.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.tngtech.archunit.core.domain.AccessTarget.CodeUnitAccessTarget;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.testing.Threads;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.cache.Cache;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Every other test runs on the newest Lettuce. Spring Boot 3.3 brings the oldest. */
class LettuceVersionsTest {
  /** The build copies Lettuce 6.3.0 and Netty 4.1 here. */
  private static final Path OLDEST =
      Path.of(System.getProperty("oldest.lettuce", "target/oldest-lettuce"));

  @RegisterExtension final Nodes nodes = new Nodes();

  /** Uses each kind of connection and command, with the Lettuce that its class loader has. */
  public static final class Tour implements Consumer<String> {
    @Override
    public void accept(String uri) {
      try (CollisionCachingProvider provider = new CollisionCachingProvider()) {
        Cache<Object, Integer> cache = open(provider, uri, "first");
        Cache<Object, Integer> other = open(provider, uri, "second");
        Heard<Object, Integer> heard = new Heard<>(cache);
        other.put("k", 1);
        assertThat(cache.get("k")).isEqualTo(1);
        assertThat(Nodes.incrementAt(other, "k")).isEqualTo(2);
        Threads.await("both are heard", () -> heard.events().size() == 2);
        assertThat(cache).extracting(Cache.Entry::getValue).containsExactly(2);
        assertThat(cache.get("k")).isEqualTo(2);
        other.clear();
        Threads.await("the copy is dropped", () -> cache.get("k") == null);
      }
    }

    private static Cache<Object, Integer> open(
        CollisionCachingProvider provider, String uri, String node) {
      return provider
          .getCacheManager(java.net.URI.create(node), Tour.class.getClassLoader())
          .createCache("tour", Nodes.configuration(uri + "?clientName=" + node));
    }
  }

  @BeforeEach
  void needsTheJars() {
    assumeTrue(Files.isDirectory(OLDEST), "needs the jars that the Maven build copies");
  }

  @ParameterizedTest
  @ValueSource(strings = {".*", "(?!netty).*"})
  void theOldestRunsOnBothNettys(String oldJars) throws Exception {
    tour(loader(oldJars));
  }

  @Test
  void aLettuceThatCannotRunIsNotCalledMissing() throws Exception {
    URLClassLoader loader = loader("netty.*");
    assertThatThrownBy(() -> tour(loader)).hasMessageContainingAll("version 7.", "Netty 4.2");
  }

  /** Covers the calls that only a Cluster, a sentinel or TLS would reach. */
  @Test
  void theOldestHasEveryMethodThatIsCalled() throws Exception {
    URLClassLoader loader = loader(".*");
    List<String> missing = new ArrayList<>();
    int checked = 0;
    for (JavaClass user :
        new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackagesOf(ConnectionManager.class)) {
      for (JavaAccess<?> access : user.getAccessesFromSelf()) {
        if (access.getTarget() instanceof CodeUnitAccessTarget target
            && target.getOwner().getName().startsWith("io.lettuce.")) {
          checked++;
          if (!exists(target, loader)) {
            missing.add(target.getName());
          }
        }
      }
    }
    assertThat(checked).isGreaterThan(50);
    // These are called within a catch for their absence.
    assertThat(missing).containsExactlyInAnyOrder("maintNotificationsConfig", "disabled");
  }

  private static boolean exists(CodeUnitAccessTarget target, ClassLoader loader) {
    Class<?> owner;
    try {
      owner = Class.forName(target.getOwner().getName(), false, loader);
    } catch (ClassNotFoundException e) {
      return false;
    }
    List<String> parameters =
        target.getRawParameterTypes().stream().map(JavaClass::getName).toList();
    Stream<Executable> candidates =
        target.getName().equals("<init>")
            ? Stream.of(owner.getConstructors())
            : Stream.of(owner.getMethods())
                .filter(method -> method.getName().equals(target.getName()))
                .filter(method -> returns(method, target))
                .map(Executable.class::cast);
    return candidates.anyMatch(
        each ->
            Stream.of(each.getParameterTypes()).map(Class::getName).toList().equals(parameters));
  }

  private static boolean returns(Method method, CodeUnitAccessTarget target) {
    return method.getReturnType().getName().equals(target.getRawReturnType().getName());
  }

  @SuppressWarnings("unchecked")
  private static void tour(ClassLoader loader) throws Exception {
    ((Consumer<String>) loader.loadClass(Tour.class.getName()).getConstructor().newInstance())
        .accept(RedisServer.shared().uri());
  }

  /** Has the tests' class path, with the old jars that match in place of their successors. */
  private URLClassLoader loader(String oldJars) throws IOException {
    List<URL> path = new ArrayList<>();
    try (Stream<Path> old = Files.list(OLDEST)) {
      for (Path jar : old.filter(each -> each.getFileName().toString().matches(oldJars)).toList()) {
        path.add(jar.toUri().toURL());
      }
    }
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      String name = new File(entry).getName();
      if (!name.matches("(lettuce|netty|reactor).*") || !name.matches(oldJars)) {
        path.add(new File(entry).toURI().toURL());
      }
    }
    return nodes.own(
        new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader()));
  }
}
