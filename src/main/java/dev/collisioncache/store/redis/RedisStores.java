package dev.collisioncache.store.redis;

import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.RedisAddress;
import dev.collisioncache.store.redis.layout.RedisLayout;
import javax.cache.CacheException;

/** The way into this package, which loads no class that needs Lettuce before it has found it. */
public final class RedisStores {
  private RedisStores() {}

  public static <K, V> Store<K, V> open(RedisOptions<K, V> options, StoreListener<K> listener) {
    ConnectionManager connections = acquire(options.name(), options.server());
    try {
      connections.start();
      return RedisStore.open(options, listener, connections);
    } catch (RuntimeException | Error e) {
      connections.release();
      throw e;
    }
  }

  /** Deletes a cache's keys, whatever its types were. */
  public static void destroy(String name, RedisOptions.Server server) {
    ConnectionManager connections = acquire(name, server);
    try {
      connections.start();
      new KeyspaceScanner(connections, new RedisLayout(name)).destroy();
    } finally {
      connections.release();
    }
  }

  private static ConnectionManager acquire(String name, RedisOptions.Server server) {
    RedisAddress address = RedisAddress.parse(name, server.uri());
    try {
      Class<?> client =
          Class.forName("io.lettuce.core.RedisClient", false, RedisStores.class.getClassLoader());
      // The jar may be on the class path while this module is on the module path.
      RedisStores.class.getModule().addReads(client.getModule());
      return ConnectionManager.acquire(address, server.timeout(), server.lease());
    } catch (ClassNotFoundException | NoClassDefFoundError e) {
      throw new CacheException(
          "Cache '%s': storage=redis needs the dependency io.lettuce:lettuce-core, with its own"
                  .formatted(name)
              + " dependencies. On the module path, add --add-modules ALL-MODULE-PATH",
          e);
    }
  }
}
