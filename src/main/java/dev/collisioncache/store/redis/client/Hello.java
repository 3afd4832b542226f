package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.protocol.CommandType;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** What a server says of itself. Unlike INFO and ROLE, the HELLO command is open to every user. */
record Hello(String mode, String role) {
  static CompletableFuture<Hello> ask(StatefulRedisConnection<byte[], byte[]> connection) {
    return Lettuce.ask(connection, CommandType.HELLO, "3")
        .thenApply(reply -> new Hello(field(reply, "mode"), field(reply, "role")));
  }

  boolean isCluster() {
    return mode.equals("cluster");
  }

  /** Throws unless the server is a master outside a Cluster. */
  void checkIsSoleMaster(Host host) {
    if (mode.equals("sentinel")) {
      throw new ClientErrors.Misconfigured(host + " is a sentinel; use redis-sentinel://");
    }
    if (isCluster()) {
      throw new IllegalStateException(host + " has become part of a Cluster");
    }
    if (isReplica()) {
      throw new ClientErrors.NotMaster(host + " is a replica, not a master");
    }
  }

  boolean isReplica() {
    return role.equals("replica");
  }

  private static String field(List<String> reply, String name) {
    int at = reply.indexOf(name);
    return at < 0 || at + 1 == reply.size() ? "" : reply.get(at + 1);
  }
}
