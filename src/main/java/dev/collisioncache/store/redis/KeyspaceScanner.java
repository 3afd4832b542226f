package dev.collisioncache.store.redis;

import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.RedisAddress.Host;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.client.Session;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Queue;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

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
    return new Scan(layout.entries(), new HashSet<>());
  }

  long size() {
    long size = 0;
    for (Iterator<List<String>> pages = entries(); pages.hasNext(); ) {
      size += pages.next().size();
    }
    return size;
  }

  void revokeLoads() {
    runOnAll(layout.guards(), Script.REVOKE);
  }

  /** Loads go first: one that ends meanwhile is then an entry that the second scan finds. */
  void clear() {
    revokeLoads();
    runOnAll(layout.entries(), Script.DELETE);
  }

  void destroy() {
    revokeLoads();
    runOnAll(layout.prefix + "*", Script.DELETE);
  }

  private void runOnAll(String pattern, Script script) {
    new Scan(pattern, null)
        .forEachRemaining(
            names ->
                names.stream().map(name -> send(script, name)).toList().forEach(ScriptCall::await));
  }

  private ScriptCall send(Script script, String name) {
    byte[][] arguments = {ScriptRunner.NONE, ScriptRunner.NONE};
    return ScriptCall.send(
        connections, script, new byte[][] {RedisLayout.bytes(name)}, arguments, false);
  }

  /** A cursor means nothing to another server, so a scan starts again with each new session. */
  private final class Scan implements Iterator<List<String>> {
    private static final String START = "0";

    private final String pattern;

    /** SCAN may repeat a name. Null if that does no harm. */
    private final @Nullable Set<String> seen;

    private final Queue<Host> masters = new ArrayDeque<>();
    private final Queue<String> names = new ArrayDeque<>();
    private @Nullable Session session;
    private String cursor = START;

    Scan(String pattern, @Nullable Set<String> seen) {
      this.pattern = pattern;
      this.seen = seen;
    }

    @Override
    public boolean hasNext() {
      while (names.isEmpty() && (session == null || !masters.isEmpty())) {
        step();
      }
      return !names.isEmpty();
    }

    @Override
    public List<String> next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      return Stream.generate(names::remove)
          .limit(Math.min(names.size(), ScriptCall.BATCH))
          .toList();
    }

    private void step() {
      long deadline = connections.deadline();
      Session current = connections.session(deadline);
      if (current != session) {
        session = current;
        cursor = START;
        masters.clear();
        masters.addAll(current.masters());
      }
      Session.Page page =
          connections.await(current, current.scan(masters.element(), pattern, cursor), deadline);
      page.names().stream().filter(name -> seen == null || seen.add(name)).forEach(names::add);
      if (page.cursor() == null) {
        masters.remove();
        cursor = START;
      } else {
        cursor = page.cursor();
      }
    }
  }
}
