package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;

import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.script.Script;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;

/** The operations on all of one cache's Redis keys, which scan every master. */
final class KeyspaceScanner {
  private final ConnectionManager connections;
  private final RedisLayout layout;

  KeyspaceScanner(ConnectionManager connections, RedisLayout layout) {
    this.connections = connections;
    this.layout = layout;
  }

  /** Returns each entry's name once, in small batches. */
  Iterator<List<String>> entries() {
    return connections.scan(layout.entries(), new HashSet<String>()::add);
  }

  /** Like {@link #entries}, but needs no memory, and may repeat a name. */
  Iterator<List<String>> entriesAtLeastOnce() {
    return scan(layout.entries());
  }

  long size() {
    long size = 0;
    for (Iterator<List<String>> pages = entries(); pages.hasNext(); ) {
      size += pages.next().size();
    }
    return size;
  }

  void revokeLoads() {
    scan(layout.guards()).forEachRemaining(names -> runOnAll(Script.REVOKE, names));
  }

  /**
   * Loads are revoked before the entries are scanned, so that the scan finds what a load has stored
   * meanwhile. The index is deleted first too, so that an entry written meanwhile stays in it.
   */
  void clear(CollisionResolver<?> collisions) {
    revokeLoads();
    delete(List.of(layout.deadlines()));
    entriesAtLeastOnce().forEachRemaining(this::delete);
    scan(layout.widths()).forEachRemaining(names -> collisions.shrink(layout.locationsOf(names)));
  }

  void destroy() {
    revokeLoads();
    scan(layout.everything()).forEachRemaining(this::delete);
  }

  private void delete(List<String> names) {
    runOnAll(Script.DELETE, names);
  }

  private Iterator<List<String>> scan(String pattern) {
    return connections.scan(pattern, name -> true);
  }

  private void runOnAll(Script script, List<String> names) {
    List<Call<ScriptReply>> calls = new ArrayList<>();
    for (String name : names) {
      byte[][] keys = {RedisLayout.bytes(name)};
      calls.add(connections.run(script, Kind.WRITE, keys, new byte[][] {NONE, NONE}));
    }
    calls.forEach(Call::await);
  }
}
