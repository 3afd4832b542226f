package dev.collisioncache.store.redis;

import dev.collisioncache.store.SharedStore.Health;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.RedisAddress;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.util.Log;
import java.util.function.Function;
import javax.cache.CacheException;

/** The way into this package, which loads no class that needs Lettuce before it has found it. */
public final class RedisStores {
  private RedisStores() {}

  public static <K, V> Store<K, V> open(RedisOptions<K, V> options, StoreListener<K> listener) {
    return connect(
        options.name(),
        options.server(),
        connections -> RedisStore.open(options, listener, connections));
  }

  /** Deletes a cache's keys, whatever its types were. */
  public static void destroy(String name, RedisOptions.Server server) {
    connect(
            name,
            server,
            connections -> {
              connections.start();
              new KeyspaceScanner(connections, new RedisLayout(server.prefix(), name)).destroy();
              return connections;
            })
        .release();
  }

  /** Connects once, to learn whether a cache could. */
  public static Health probe(String name, RedisOptions.Server server) {
    String servers = RedisAddress.parse(name, server.uri()).toString();
    try {
      connect(name, server, RedisStores::started).release();
      return new Health(servers, null);
    } catch (CacheException e) {
      return new Health(servers, e.getMessage());
    }
  }

  private static ConnectionManager started(ConnectionManager connections) {
    connections.start();
    return connections;
  }

  /** Releases the connections if their user fails. */
  private static <T> T connect(
      String name, RedisOptions.Server server, Function<ConnectionManager, T> user) {
    RedisAddress address = RedisAddress.parse(name, server.uri());
    Class<?> lettuce = null;
    try {
      lettuce = load("io.lettuce.core.RedisURI");
      // The jar may be on the class path while this module is on the module path.
      RedisStores.class.getModule().addReads(lettuce.getModule());
      ConnectionManager connections =
          ConnectionManager.acquire(address, server.timeout(), server.lease());
      try {
        return user.apply(connections);
      } catch (RuntimeException | Error e) {
        connections.release();
        throw e;
      }
    } catch (ClassNotFoundException | LinkageError e) {
      String problem =
          lettuce == null
              ? "storage=redis needs the dependency io.lettuce:lettuce-core, 6.3 or later"
              : ("the io.lettuce:lettuce-core that is there (version %s) cannot run: %s. It must be 6.3 or"
                      + " later, with its own dependencies; Lettuce 7 needs Netty 4.2")
                  .formatted(lettuce.getPackage().getImplementationVersion(), e);
      throw Log.of(name)
          .failure(problem + ". On the module path, add --add-modules ALL-MODULE-PATH", e);
    }
  }

  private static Class<?> load(String name) throws ClassNotFoundException {
    return Class.forName(name, false, RedisStores.class.getClassLoader());
  }
}
