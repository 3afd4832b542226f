package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.RemoteReads.NamedEntry;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/**
 * Finds the expired entries that must be reported. Redis deletes a key without saying what it held,
 * so while a node listens, writers leave entries a grace period and note their deadlines in an
 * index. A listening node takes due names from it and removes those entries as any write would,
 * which tells the other nodes.
 */
final class RedisSweep<K> {
  private final ScriptRunner<K> scripts;
  private final RemoteReads<K> reads;
  private final DeadlineUpdater deadlines;
  private final StoreListener<K> listener;

  RedisSweep(
      ScriptRunner<K> scripts,
      RemoteReads<K> reads,
      DeadlineUpdater deadlines,
      StoreListener<K> listener) {
    this.scripts = scripts;
    this.reads = reads;
    this.deadlines = deadlines;
    this.listener = listener;
  }

  void sweep() {
    List<NamedEntry> notYet = new ArrayList<>();
    try {
      List<String> names;
      do {
        names = takeDue();
        for (NamedEntry named : reads.byName(names)) {
          if (named.lifetime().deadline() != Lifetime.NEVER && !expire(named)) {
            notYet.add(named);
          }
        }
      } while (names.size() == ScriptCall.BATCH && listener.takesMoreExpired());
    } finally {
      for (NamedEntry named : notYet) {
        scripts.index(
            named.location(), Math.max(0, named.lifetime().deadline() - scripts.ticker.now()));
      }
    }
  }

  /** Gives the grace to entries that were written while nobody listened. */
  void adopt(Iterator<List<String>> pages, BooleanSupplier stillWanted) {
    while (stillWanted.getAsBoolean() && pages.hasNext()) {
      List<NamedEntry> mortal =
          reads.byName(pages.next()).stream()
              .filter(named -> named.lifetime().deadline() != Lifetime.NEVER)
              .toList();
      List<ScriptCall> calls =
          mortal.stream()
              .map(each -> deadlines.addGrace(each.location(), each.stored().stamp()))
              .toList();
      for (int i = 0; i < calls.size(); i++) {
        scripts.index(mortal.get(i).location(), calls.get(i).await().number(1));
      }
    }
  }

  private boolean expire(NamedEntry named) {
    if (!scripts.ticker.hasPassed(named.lifetime().deadline())) {
      return false;
    }
    Entry<K> entry = reads.entryOf(named);
    return listener.expire(entry.key(), entry.hash());
  }

  private List<String> takeDue() {
    ScriptReply due =
        scripts
            .send(Script.DUE, scripts.layout.deadlines(), RedisLayout.bytes(ScriptCall.BATCH))
            .await();
    return IntStream.range(1, due.size()).mapToObj(i -> RedisLayout.text(due.bytes(i))).toList();
  }
}
