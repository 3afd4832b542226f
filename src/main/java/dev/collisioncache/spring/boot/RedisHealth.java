package dev.collisioncache.spring.boot;

import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.config.manager.OnDemandCaches;
import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.StoreFactory;
import dev.collisioncache.store.SharedStore.Health;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/**
 * The state of the connections that an application's caches have to Redis.
 *
 * @param status in Actuator's words
 * @param servers what is wrong with each, or that it is connected
 */
record RedisHealth(String status, Map<String, String> servers) {
  static RedisHealth of(BootApplication application, @Nullable CacheManager manager) {
    List<Health> connections = connections(application);
    Health probed = connections.isEmpty() && manager != null ? probe(manager) : null;
    String status = "UP";
    Map<String, String> servers = new TreeMap<>();
    for (Health connection : probed == null ? connections : List.of(probed)) {
      if (connection.problem() == null) {
        servers.putIfAbsent(connection.servers(), "connected");
      } else {
        servers.put(connection.servers(), connection.problem());
        status = "DOWN";
      }
    }
    return new RedisHealth(status, servers);
  }

  /** Caches are created on demand, so Redis may be needed while no cache has connected yet. */
  private static @Nullable Health probe(CacheManager manager) {
    if (!(manager instanceof OnDemandCaches caches) || manager.isClosed()) {
      return null;
    }
    CacheSettings<?, ?> ofNewCache = caches.storedData("");
    return ofNewCache == null ? null : StoreFactory.probe(ofNewCache);
  }

  private static List<Health> connections(BootApplication application) {
    List<Health> connections = new ArrayList<>();
    for (Cache<?, ?> cache : application.caches()) {
      Engine<?, ?> engine = cache.unwrap(Engine.class);
      Health health = engine.health();
      if (health != null) {
        connections.add(health);
      }
    }
    return connections;
  }
}
