package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Function;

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
  private final Function<List<String>, Iterator<Entry<K>>> readKeys;
  private final StoreListener<K> listener;
  private final ClassLoader classLoader;
  private final BooleanSupplier isWanted;
  private final AtomicBoolean sweeping = new AtomicBoolean();
  private final AtomicBoolean adopting = new AtomicBoolean();
  private volatile boolean mustAdopt;

  /**
   * @param readKeys reads the named entries without their values
   * @param isWanted whether the cache is open and reports expiry
   */
  RedisSweep(
      ScriptRunner<K> scripts,
      KeyspaceScanner keyspace,
      Function<List<String>, Iterator<Entry<K>>> readKeys,
      StoreListener<K> listener,
      ClassLoader classLoader,
      BooleanSupplier isWanted) {
    this.scripts = scripts;
    this.keyspace = keyspace;
    this.readKeys = readKeys;
    this.listener = listener;
    this.classLoader = classLoader;
    this.isWanted = isWanted;
  }

  /** Sweeps on this thread. */
  void sweep() {
    sweepFrom(takeDue());
  }

  /** Never waits for Redis. It takes a thread only if something is due. */
  void sweepInBackground() {
    if (!scripts.connections.isConnected() || sweeping.getAndSet(true)) {
      return;
    }
    onlyIfStarted(
        sweeping,
        () -> {
          Call<ScriptReply> due = takeDue();
          due.whenDone(
              reply -> {
                if (reply != null && reply.size() == 1) {
                  sweeping.set(false);
                } else {
                  onlyIfStarted(sweeping, () -> scripts.connections.execute(() -> work(due)));
                }
              });
        });
  }

  void noteSubscription() {
    mustAdopt = true;
  }

  /** Starts to adopt the entries if that is due. */
  void tick() {
    if (mustAdopt
        && isWanted.getAsBoolean()
        && scripts.connections.isConnected()
        && !adopting.getAndSet(true)) {
      onlyIfStarted(adopting, () -> scripts.connections.executeInTurn(this::adopt));
    }
  }

  /** Leaves a flag set only if the task that will clear it has been started. */
  private static void onlyIfStarted(AtomicBoolean flag, Runnable start) {
    try {
      start.run();
    } catch (RuntimeException | Error e) {
      flag.set(false);
      throw e;
    }
  }

  private void work(Call<ScriptReply> due) {
    Thread self = Thread.currentThread();
    ClassLoader before = self.getContextClassLoader();
    try {
      self.setContextClassLoader(classLoader);
      sweepFrom(due);
    } catch (RedisUnavailableException e) {
      // The outage is logged, and the entries wait in their grace period.
    } catch (RuntimeException e) {
      warn("Expired entries under %s could not be released", e);
    } finally {
      sweeping.set(false);
      self.setContextClassLoader(before);
    }
  }

  private void sweepFrom(Call<ScriptReply> first) {
    List<Runnable> putBack = new ArrayList<>();
    boolean complete = false;
    try {
      for (ScriptReply due = first.await(); ; due = takeDue().await()) {
        List<String> names = due.strings(1);
        for (Iterator<Entry<K>> entries = readKeys.apply(names); entries.hasNext(); ) {
          Entry<K> entry = entries.next();
          if (!expire(entry)) {
            putBack.add(() -> index(entry));
          }
        }
        if (names.size() < Call.BATCH || !listener.takesMoreExpired()) {
          break;
        }
      }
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

  private void adopt() {
    boolean complete = false;
    try {
      mustAdopt = false;
      Iterator<List<String>> pages = keyspace.entriesAtLeastOnce();
      while (isWanted.getAsBoolean() && pages.hasNext()) {
        scripts.runAndIndex(
            pages.next(), entry -> scripts.runOnEntry(Script.ADOPT, entry, scripts.ticker.now()));
      }
      complete = true;
    } catch (RedisUnavailableException e) {
      // The timer starts it again.
    } catch (RuntimeException e) {
      complete = true;
      warn("Older entries under %s may expire without an event", e);
    } finally {
      if (!complete) {
        mustAdopt = true;
      }
      adopting.set(false);
    }
  }

  private Call<ScriptReply> takeDue() {
    return scripts.runOnKey(Script.DUE, scripts.layout.deadlines(), RedisLayout.bytes(Call.BATCH));
  }

  private void warn(String problem, RuntimeException cause) {
    if (isWanted.getAsBoolean()) {
      Log.GENERAL.warn(problem.replace("%s", scripts.layout.prefix), cause);
    }
  }
}
