package dev.collisioncache.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import com.google.common.testing.GcFinalization;
import dev.collisioncache.spi.Storage;
import java.io.IOException;
import java.io.Serializable;
import java.lang.ref.WeakReference;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Vector;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@SuppressWarnings("JdkObsolete")
class ClassLoadingTest {
  public interface Service {}

  static final class Handler implements InvocationHandler, Serializable {
    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) {
      return "handled";
    }
  }

  @ParameterizedTest
  @EnumSource
  void classesResolveThroughTheGivenLoader(Way way) throws IOException {
    ClassLoader twins = RoundTrips.twinsOf(Twin.class, Storage.class, Service.class);
    UnaryOperator<Object> copy = way.through(twins);
    Object proxy =
        Proxy.newProxyInstance(RoundTrips.LOADER, new Class<?>[] {Service.class}, new Handler());

    Stream<Class<?>> resolved =
        Stream.of(
            copy.apply(new Twin()).getClass(),
            copy.apply(new Twin[0]).getClass(),
            copy.apply(Storage.HEAP).getClass(),
            (Class<?>) copy.apply(Twin.class),
            ((List<?>) copy.apply(List.of(new Twin()))).get(0).getClass(),
            ((EnumSet<?>) copy.apply(EnumSet.of(Storage.HEAP)))
                .iterator()
                .next()
                .getDeclaringClass(),
            copy.apply(proxy).getClass().getInterfaces()[0]);

    assertThat(resolved.map(Class::getClassLoader)).containsOnly(twins);
    assertThat(copy.apply(List.of(int.class, proxy)).toString()).isEqualTo("[int, handled]");
  }

  @Test
  void aClassThatTheLoaderCannotSeeIsRefusedOnTheWayIn() {
    ClassLoader jdkOnly = ClassLoader.getPlatformClassLoader();
    for (Object value : List.of(new Twin(), Storage.HEAP)) {
      assertThatExceptionOfType(CacheException.class)
          .isThrownBy(() -> new Copier(jdkOnly).copy(value))
          .withMessageContaining("cannot find " + value.getClass().getName());
      assertThatExceptionOfType(CacheException.class)
          .isThrownBy(() -> Codec.of(Object.class, null, false, jdkOnly, null).encode(value))
          .withMessageContaining("cannot find " + value.getClass().getName());
    }
  }

  /** As the source launcher's is. The test's own class of that name is hidden from the parent. */
  @ParameterizedTest
  @EnumSource
  void aClassOfAChildOfTheLoaderIsFound(Way way) throws Exception {
    ClassLoader parent =
        new ClassLoader(RoundTrips.LOADER) {
          @Override
          protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (name.equals(Twin.class.getName()) || name.equals(Storage.class.getName())) {
              throw new ClassNotFoundException(name);
            }
            return super.loadClass(name, resolve);
          }
        };
    ClassLoader child = RoundTrips.twinsOf(parent, Twin.class, Storage.class);
    Object twin = child.loadClass(Twin.class.getName()).getConstructor().newInstance();
    Object constant = child.loadClass(Storage.class.getName()).getEnumConstants()[0];

    assertThat(way.through(parent).apply(twin)).hasSameClassAs(twin);
    assertThat(way.through(parent).apply(constant)).isSameAs(constant);
    assertThat(way.through(parent).apply(new Vector<>(List.of(constant))))
        .isEqualTo(List.of(constant));
    // The loader of Twin is no child of that one, so it is not asked.
    assertThatExceptionOfType(CacheException.class)
        .isThrownBy(() -> way.through(parent).apply(new Twin()));
  }

  @Test
  void anApplicationsLoaderIsReleasedWithItsCopier() throws Exception {
    GcFinalization.awaitClear(copyATwin());
  }

  private static WeakReference<ClassLoader> copyATwin() throws Exception {
    ClassLoader twins = RoundTrips.twinsOf(Twin.class);
    Object twin = twins.loadClass(Twin.class.getName()).getConstructor().newInstance();
    Copier copier = new Copier(twins);
    for (int i = 0; i < 1000; i++) { // Enough for the JVM to specialise the method handles.
      assertThat(copier.copyStructurally(twin)).hasSameClassAs(twin);
    }
    return new WeakReference<>(twins);
  }

  @Test
  void theLibrarysOwnLoaderIsNotHeldByTheJdkClassesThatItCopied() throws Exception {
    GcFinalization.awaitClear(copyInAnotherInstanceOfTheLibrary());
  }

  private static WeakReference<ClassLoader> copyInAnotherInstanceOfTheLibrary() throws Exception {
    try (URLClassLoader library = libraryAlone()) {
      Class<?> type = library.loadClass(Copier.class.getName());
      Object copier = type.getConstructor(ClassLoader.class).newInstance(RoundTrips.LOADER);
      Object copy =
          type.getMethod("copy", Object.class).invoke(copier, new ArrayList<>(List.of(new Twin())));
      assertThat(copy).isInstanceOf(ArrayList.class);
      return new WeakReference<>(library);
    }
  }

  @Test
  void compressionWithoutLz4NamesTheDependency() throws Exception {
    try (URLClassLoader library = libraryAlone()) {
      Method of =
          Stream.of(library.loadClass(Codec.class.getName()).getMethods())
              .filter(method -> method.getName().equals("of"))
              .findAny()
              .orElseThrow();
      assertThat(of.invoke(null, String.class, null, false, library, null)).isNotNull();
      assertThatExceptionOfType(ReflectiveOperationException.class)
          .isThrownBy(() -> of.invoke(null, String.class, null, true, library, null))
          .havingCause()
          .withMessageContaining("at.yawk.lz4:lz4-java");
    }
  }

  /** Collision and its one required dependency. */
  private static URLClassLoader libraryAlone() {
    URL[] path =
        Stream.of(Copier.class, CacheException.class)
            .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
            .toArray(URL[]::new);
    return new URLClassLoader(path, ClassLoader.getPlatformClassLoader());
  }
}
