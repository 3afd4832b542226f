package dev.collisioncache.spring.boot;

import dev.collisioncache.engine.Engine;
import dev.collisioncache.store.SharedStore.Health;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.cache.Cache;

/**
 * The state of the connections that an application's caches have to Redis.
 *
 * @param status in Actuator's words
 * @param servers what is wrong with each, or that it is connected
 */
record RedisHealth(String status, Map<String, String> servers) {
  static RedisHealth of(BootApplication application) {
    String status = "UP";
    Map<String, String> servers = new TreeMap<>();
    for (Health connection : connections(application)) {
      if (connection.problem() == null) {
        servers.putIfAbsent(connection.servers(), "connected");
      } else {
        servers.put(connection.servers(), connection.problem());
        status = "DOWN";
      }
    }
    return new RedisHealth(status, servers);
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
