package dev.collisioncache.store.redis;

import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import javax.cache.CacheException;

/** The way into this package, which loads no class that needs Lettuce before it has found it. */
public final class RedisStores {
  private RedisStores() {}

  public static <K, V> Store<K, V> open(RedisOptions<K, V> options, StoreListener<K> owner) {
    Link link = acquire(options.name(), options.server());
    try {
      link.start();
      return RedisStore.open(options, owner, link);
    } catch (RuntimeException | Error e) {
      link.release();
      throw e;
    }
  }

  /** Deletes a cache's keys, whatever its types were. */
  public static void destroy(String name, RedisOptions.Server server) {
    Link link = acquire(name, server);
    try {
      link.start();
      new Keyspace(link, new Layout(name)).destroy();
    } finally {
      link.release();
    }
  }

  private static Link acquire(String name, RedisOptions.Server server) {
    Address address = Address.parse(name, server.uri());
    try {
      Class<?> client =
          Class.forName("io.lettuce.core.RedisClient", false, RedisStores.class.getClassLoader());
      // The jar may be on the class path while this module is on the module path.
      RedisStores.class.getModule().addReads(client.getModule());
      return Link.acquire(address, server.timeout(), server.lease());
    } catch (ClassNotFoundException | NoClassDefFoundError e) {
      throw new CacheException(
          "Cache '%s': storage=redis needs the dependency io.lettuce:lettuce-core, with its own"
                  .formatted(name)
              + " dependencies. On the module path, add --add-modules ALL-MODULE-PATH",
          e);
    }
  }
}
