package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.script.Script;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;

/**
 * Finds the expired entries that must be reported. Redis deletes a key without saying what it held,
 * so while a node listens, writers leave entries a grace period and note their deadlines in an
 * index. A listening node takes due names from it and removes those entries as any write would,
 * which tells the other nodes.
 *
 * <p>What was written while this node was not subscribed may have neither. So each time that it
 * subscribes, it adopts all entries that have a deadline.
 */
final class RedisSweep<K> {
  private final ScriptRunner<K> scripts;
  private final KeyspaceScanner keyspace;
  private final RemoteReads<K> reads;
  private final StoreListener<K> listener;
  private volatile boolean mustAdopt;

  RedisSweep(
      ScriptRunner<K> scripts,
      KeyspaceScanner keyspace,
      RemoteReads<K> reads,
      StoreListener<K> listener) {
    this.scripts = scripts;
    this.keyspace = keyspace;
    this.reads = reads;
    this.listener = listener;
  }

  void noteSubscription() {
    mustAdopt = true;
  }

  /** Starts to adopt the entries if that is due, and goes on while the cache wants it. */
  void tick(BooleanSupplier isWanted) {
    if (mustAdopt && isWanted.getAsBoolean() && scripts.connections.isConnected()) {
      scripts.connections.executors.scanIfIdle(this, () -> adopt(isWanted));
    }
  }

  void sweep() {
    List<Runnable> putBack = new ArrayList<>();
    boolean complete = false;
    try {
      List<String> names;
      do {
        names = takeDue();
        Iterator<Entry<K>> entries = reads.entries(List.of(names).iterator(), false);
        while (entries.hasNext()) {
          Entry<K> entry = entries.next();
          if (!expire(entry)) {
            putBack.add(() -> index(entry));
          }
        }
      } while (names.size() == Call.BATCH && listener.takesMoreExpired());
      complete = true;
    } finally {
      // Names may have left the index without having been dealt with.
      if (!complete) {
        mustAdopt = true;
      }
      putBack.forEach(Runnable::run);
    }
  }

  /** Returns whether the entry needs no place in the index any more. */
  private boolean expire(Entry<K> entry) {
    long deadline = entry.lifetime().deadline();
    return deadline == Lifetime.NEVER
        || (scripts.ticker.hasPassed(deadline) && listener.expire(entry.key(), entry.hash()));
  }

  private void index(Entry<K> entry) {
    scripts.index(((EntryIterator.Named<K>) entry).name, entry.lifetime().deadline());
  }

  private void adopt(BooleanSupplier isWanted) {
    mustAdopt = false;
    try {
      Iterator<List<String>> pages = keyspace.entriesAtLeastOnce();
      while (isWanted.getAsBoolean() && pages.hasNext()) {
        adoptAll(pages.next());
      }
    } catch (RedisUnavailableException e) {
      // The timer starts it again.
      mustAdopt = true;
    } catch (RuntimeException e) {
      if (isWanted.getAsBoolean()) {
        Log.GENERAL.warn(
            "Older entries under " + scripts.layout.prefix + " may expire without an event", e);
      }
    } catch (Error e) {
      mustAdopt = true;
      throw e;
    }
  }

  private void adoptAll(List<String> names) {
    List<Runnable> waits = new ArrayList<>();
    for (EntryLocation each : scripts.layout.locationsOf(names)) {
      long now = scripts.ticker.now();
      Call<ScriptReply> call = scripts.runOnEntry(Script.ADOPT, Kind.REPEATABLE, each, now);
      waits.add(() -> scripts.awaitAndIndex(each, call));
    }
    waits.forEach(Runnable::run);
  }

  private List<String> takeDue() {
    byte[] most = RedisLayout.bytes(Call.BATCH);
    return scripts
        .runOnKey(Script.DUE, Kind.WRITE, scripts.layout.deadlines(), most)
        .await()
        .strings(1);
  }
}
