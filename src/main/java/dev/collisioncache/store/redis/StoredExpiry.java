package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.util.Log;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.CacheException;

/**
 * Makes entries that were stored under other expiry settings obey this cache's. Their stamps tell
 * them apart, so an entry's own time to live is kept among nodes with the same settings.
 *
 * <p>The first node to open the cache with new settings scans it, and then notes the settings in
 * the format key so that later nodes need not. Reads catch what the scan has not reached, and what
 * nodes with the old settings still write during a deploy.
 */
final class StoredExpiry {
  private static final byte[] FIELD = RedisLayout.bytes("expiry");

  /** A small cache is done by then, and a large one does not hold up the application's start. */
  private static final long WAIT_MILLIS = 1000;

  /** Allows for the error in converting between two clocks. */
  private static final long SLACK_MILLIS = 5;

  private final ScriptRunner<?> scripts;
  private final KeyspaceScanner keyspace;
  private final Lifetime longest;
  private final long openedAt;
  private final AtomicBoolean scanning = new AtomicBoolean();
  private volatile boolean isDone;

  /** The three times of {@code longest} are durations. */
  StoredExpiry(ScriptRunner<?> scripts, KeyspaceScanner keyspace, Lifetime longest) {
    this.scripts = scripts;
    this.keyspace = keyspace;
    this.longest = longest;
    openedAt = scripts.ticker.now();
  }

  /** Is the same in every JVM, and never 0, which entries without times have. */
  static int fingerprint(Lifetime longest) {
    return describe(longest).hashCode() | 1;
  }

  /** Checks the note in the format key, and starts the scan if one is needed. */
  void open() {
    if (isNoted() || longest.isEternal()) {
      isDone = true;
      return;
    }
    CountDownLatch ended = new CountDownLatch(1);
    try {
      if (startScan(ended)) {
        boolean unused = ended.await(WAIT_MILLIS, TimeUnit.MILLISECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Starts again what an outage has stopped. */
  void tick() {
    if (!isDone && scripts.connections.isConnected()) {
      startScan(new CountDownLatch(1));
    }
  }

  void close() {
    isDone = true;
  }

  boolean outlastsSettings(StoredEntry stored, Lifetime lifetime) {
    if (longest.isEternal() || scripts.hasOwnFingerprint(stored)) {
      return false;
    }
    Lifetime latest = latest(SLACK_MILLIS);
    return lifetime.deadline() > latest.deadline()
        || lifetime.limit() > latest.limit()
        || lifetime.refreshAt() > latest.refreshAt();
  }

  void shorten(EntryLocation location) {
    scripts.index(location, send(location).await().number(1));
  }

  private boolean startScan(CountDownLatch ended) {
    return !scanning.getAndSet(true)
        && scripts.connections.executeInTurn(
            () -> {
              try {
                scan();
              } catch (RedisUnavailableException | IllegalStateException e) {
                // The timer tries again, unless the cache is closed.
              } catch (CacheException e) {
                isDone = true;
                Log.GENERAL.warn(
                    "Older entries under "
                        + scripts.layout.prefix
                        + " keep their deadlines until they are read",
                    e);
              } finally {
                scanning.set(false);
                ended.countDown();
              }
            });
  }

  private void scan() {
    if (!isDone && !isNoted() && !longest.isEternal()) {
      Iterator<List<String>> pages = keyspace.entriesAtLeastOnce();
      while (!isDone && pages.hasNext()) {
        scripts.runAndIndex(pages.next(), this::send);
      }
      if (!isDone) {
        byte[] settings = RedisLayout.bytes(describe(longest));
        scripts.runOnKey(Script.AGREE, scripts.layout.format(), FIELD, settings, NONE).await();
      }
    }
    isDone = true;
  }

  /** Also deletes a note of other settings, since this node's entries will not obey them. */
  private boolean isNoted() {
    byte[] settings = RedisLayout.bytes(describe(longest));
    return scripts
            .runOnKey(Script.EXPECT, scripts.layout.format(), FIELD, settings)
            .await()
            .number(1)
        == 1;
  }

  private Call<ScriptReply> send(EntryLocation location) {
    long now = scripts.ticker.now();
    byte[] latest = StoredEntry.times(latest(0), now, scripts.newStamp());
    return scripts.runOnEntry(Script.SHORTEN, location, now, scripts.channel, latest);
  }

  /** What the scan has not seen was written after the opening, so its time starts now. */
  private Lifetime latest(long slack) {
    long start = (isDone ? scripts.ticker.now() : openedAt) + slack;
    return new Lifetime(
        Ticker.plus(start, longest.deadline()),
        Ticker.plus(start, longest.limit()),
        Ticker.plus(start, longest.refreshAt()));
  }

  private static String describe(Lifetime longest) {
    return longest.deadline() + " " + longest.limit() + " " + longest.refreshAt();
  }
}
