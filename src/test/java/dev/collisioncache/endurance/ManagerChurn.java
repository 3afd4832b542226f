package dev.collisioncache.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.contract.Box;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.redis.RedisServer;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Hearing;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import java.io.ObjectStreamClass;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.spi.CachingProvider;
import javax.management.ObjectName;

/**
 * Deploys and undeploys an application a thousand times, and fails if anything of it is left. It
 * needs a JVM of its own, in which no other cache is open.
 */
final class ManagerChurn {
  private static final int MANAGERS = 1000;

  /** Files and connections take far longer to open, so only some of the managers have them. */
  private static final int ALL_STORAGES_EVERY = 500;

  private final CachingProvider provider = new CollisionCachingProvider();
  private final List<WeakReference<ClassLoader>> loaders = new ArrayList<>();
  private final List<Storage> storages;
  private final Path directory;
  private Class<?> unseen = Box.class;

  private ManagerChurn(List<Storage> storages, Path directory) {
    this.storages = storages;
    this.directory = directory;
  }

  public static void main(String[] arguments) throws Exception {
    new ManagerChurn(Storages.chosen(), Path.of(arguments[0])).run();
  }

  private void run() throws Exception {
    if (storages.contains(Storage.REDIS)) {
      RedisServer.shared();
    }
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    for (int number = 0; number < MANAGERS; number++) {
      deploy(number % ALL_STORAGES_EVERY == 0 ? storages : List.of(Storage.HEAP), () -> {});
    }
    assertNothingLeftBut(before);

    // This application starts the shared threads, which then go on for another's caches.
    try (CacheManager survivor = provider.getCacheManager(null, getClass().getClassLoader())) {
      deploy(storages, () -> storages.forEach(storage -> use(survivor, storage, "survivor")));
      awaitLoadersCollected();
    }
    assertNothingLeftBut(before);
    // Only now: closing the provider must not be what released them.
    provider.close();
  }

  private void deploy(List<Storage> used, Runnable beforeClosing) throws Exception {
    URL testClasses = Box.class.getProtectionDomain().getCodeSource().getLocation();
    Thread self = Thread.currentThread();
    ClassLoader original = self.getContextClassLoader();
    try (URLClassLoader loader =
            new URLClassLoader(new URL[] {testClasses}, ClassLoader.getPlatformClassLoader());
        CacheManager manager = provider.getCacheManager(null, loader)) {
      loaders.add(new WeakReference<>(loader));
      self.setContextClassLoader(loader);
      Object box = loader.loadClass(Box.class.getName()).getConstructor(int.class).newInstance(1);
      Executor application =
          (Executor) loader.loadClass(Application.class.getName()).getConstructor().newInstance();
      application.execute(() -> used.forEach(storage -> use(manager, storage, box)));
      assertThat(beans()).hasSize(2 * used.size());
      self.setContextClassLoader(original);
      beforeClosing.run();
    } finally {
      self.setContextClassLoader(original);
    }
  }

  /** Starts every kind of thread that a cache has. */
  private void use(CacheManager manager, Storage storage, Object box) {
    Backend<Object, Object> backend = new Backend<>();
    backend.onLoad = key -> box;
    CompletableFuture<Object> heard = new CompletableFuture<>();
    Cache<Object, Object> cache =
        manager.createCache(
            UUID.randomUUID().toString(),
            Storages.configure(storage, directory)
                .setExpireAfterWrite(Duration.ofHours(1))
                .setStatisticsEnabled(true)
                .setManagementEnabled(true)
                .setCacheLoaderFactory(() -> backend)
                .addCacheEntryListenerConfiguration(
                    new Hearing<>(event -> heard.complete(event.getValue())).asynchronous()));
    cache.loadAll(Set.of(box), true, null);
    assertThat(heard.join()).isEqualTo(box).isEqualTo(cache.get(box));
  }

  private void assertNothingLeftBut(Set<Thread> before) throws Exception {
    assertThat(beans()).isEmpty();
    Supplier<List<Thread>> extra =
        () ->
            Thread.getAllStackTraces().keySet().stream().filter(t -> !before.contains(t)).toList();
    assertThat(extra.get()).noneMatch(thread -> thread.getName().startsWith("collision"));
    // Netty's helper thread ends by itself, a second after its last task.
    Threads.await("the end of " + extra.get(), () -> extra.get().isEmpty());
    awaitLoadersCollected();
  }

  private void awaitLoadersCollected() {
    Threads.await(
        "all class loaders to be collected",
        () -> {
          System.gc();
          // The JDK's cache of serial forms lets go of dead classes only when it meets a new one.
          ObjectStreamClass.lookup(unseen);
          unseen = unseen.getName().length() < 255 ? unseen.arrayType() : unseen;
          return loaders.stream().allMatch(loader -> loader.refersTo(null));
        });
  }

  private static Set<ObjectName> beans() throws Exception {
    return ManagementFactory.getPlatformMBeanServer()
        .queryNames(new ObjectName("javax.cache:*"), null);
  }
}
