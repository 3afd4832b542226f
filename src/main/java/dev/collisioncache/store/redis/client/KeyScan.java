package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.client.Topology.Node;
import dev.collisioncache.store.redis.layout.RedisLayout;
import io.lettuce.core.KeyScanCursor;
import io.lettuce.core.ScanCursor;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Queue;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The names that match a pattern on every master, a batch at a time. A name may come twice.
 *
 * <p>The masters are looked up before and after, and scanned again if a slot has moved meanwhile:
 * its keys may have gone from a master that was still to come to one that was done.
 */
final class KeyScan implements Iterator<List<String>> {
  /** A long resharding must not make a scan endless. */
  private static final int MAX_PASSES = 3;

  private final ConnectionManager connections;
  private final String pattern;
  private final Predicate<String> filter;
  private final Queue<Node> masters = new ArrayDeque<>();
  private final Queue<String> names = new ArrayDeque<>();
  private @Nullable Topology topology;
  private int passes;

  private ScanCursor cursor = ScanCursor.INITIAL;

  /** Where the cursor is from. It means nothing to a server that has restarted. */
  private @Nullable Session session;

  KeyScan(ConnectionManager connections, String pattern, Predicate<String> filter) {
    this.connections = connections;
    this.pattern = pattern;
    this.filter = filter;
  }

  @Override
  public boolean hasNext() {
    while (names.isEmpty() && (!masters.isEmpty() || startPass())) {
      step(masters.element());
    }
    return !names.isEmpty();
  }

  @Override
  public List<String> next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return Stream.generate(names::remove).limit(Math.min(names.size(), Call.BATCH)).toList();
  }

  private boolean startPass() {
    if (passes == MAX_PASSES) {
      return false;
    }
    Topology latest = connections.latestTopology();
    if (topology != null && latest.hasSameSlots(topology)) {
      passes = MAX_PASSES;
      return false;
    }
    passes++;
    topology = latest;
    return masters.addAll(latest.masters);
  }

  private void step(Node master) {
    ScanCursor from = cursor;
    Call<KeyScanCursor<byte[]>> call =
        new Call<>(
            connections,
            now -> now.masters.contains(master) ? master : null,
            Call.Kind.REPEATABLE,
            (to, deadline, asking) -> to.scan(pattern, to == session ? from : ScanCursor.INITIAL));
    KeyScanCursor<byte[]> page;
    try {
      page = call.start().await();
    } catch (RedisUnavailableException e) {
      Topology now = connections.pool.topology();
      if (now == null || now.owners.contains(master)) {
        throw e;
      }
      nextMaster();
      return;
    }
    session = call.session();
    cursor = page;
    page.getKeys().stream().map(RedisLayout::text).filter(filter).forEach(names::add);
    if (page.isFinished()) {
      nextMaster();
    }
  }

  private void nextMaster() {
    masters.remove();
    session = null;
  }
}
