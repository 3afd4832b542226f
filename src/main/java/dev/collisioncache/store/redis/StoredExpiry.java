package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.ExpiryRule;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.store.redis.script.Script;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Makes entries that were stored under other expiry settings obey this cache's. Their stamps tell
 * them apart, so an entry's own time to live is kept among nodes with the same settings. All
 * settings that run users' code count as the same.
 *
 * <p>The first node to open the cache with new settings scans it, and then notes the settings in
 * the format key so that later nodes need not. Reads catch what the scan has not reached, and what
 * nodes with the old settings still write during a deploy.
 */
final class StoredExpiry<K, V> {
  private static final byte[] FIELD = RedisLayout.bytes("expiry");

  /** A small cache is done by then, and a large one does not hold up the application's start. */
  private static final long WAIT_MILLIS = 1000;

  /** Allows for the error in converting between two clocks. */
  private static final long SLACK_MILLIS = 5;

  private final ScriptRunner<K> scripts;
  private final KeyspaceScanner keyspace;
  private final ValueForms<V> values;
  private final ExpiryRule<K, V> rule;
  private final boolean isOff;
  private final byte[] note;
  private final long openedAt;
  private final CountDownLatch firstScanEnded = new CountDownLatch(1);
  private volatile boolean isDone;

  StoredExpiry(
      ScriptRunner<K> scripts,
      KeyspaceScanner keyspace,
      ValueForms<V> values,
      ExpiryRule<K, V> rule) {
    this.scripts = scripts;
    this.keyspace = keyspace;
    this.values = values;
    this.rule = rule;
    isOff = rule.fingerprint() == ExpiryRule.NONE;
    note = RedisLayout.bytes(rule.fingerprint());
    openedAt = scripts.ticker.now();
  }

  /** Returns the upper half of this cache's stamps. It is never 0, the stamp of untimed entries. */
  static int fingerprint(ExpiryRule<?, ?> rule) {
    return rule.fingerprint() == ExpiryRule.UNKNOWN ? 2 : Long.hashCode(rule.fingerprint()) | 1;
  }

  /** Checks the note in the format key, and starts the scan if one is needed. */
  void open() {
    if (isNoted() || isOff) {
      isDone = true;
      return;
    }
    try {
      if (scripts.connections.executors.scanIfIdle(this, this::tryScan)) {
        boolean unused = firstScanEnded.await(WAIT_MILLIS, TimeUnit.MILLISECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Starts again what an outage has stopped. */
  void tick() {
    if (!isDone && scripts.connections.isConnected()) {
      scripts.connections.executors.scanIfIdle(this, this::tryScan);
    }
  }

  void close() {
    isDone = true;
  }

  /** Shortens the times of an entry that was read, if it must. Returns whether it has. */
  boolean conform(EntryLocation location, StoredEntry stored, Lifetime lifetime) {
    Call<ScriptReply> call = shortenIfNeeded(location, stored, lifetime);
    if (call != null) {
      scripts.awaitAndIndex(location, call);
    }
    return call != null;
  }

  private void tryScan() {
    try {
      scan();
    } catch (RedisUnavailableException e) {
      // The timer tries again.
    } catch (RuntimeException e) {
      if (!isDone) {
        isDone = true;
        String entries = "Older entries under " + scripts.layout.prefix;
        Log.GENERAL.warn(entries + " keep their deadlines until they are read", e);
      }
    } finally {
      firstScanEnded.countDown();
    }
  }

  private void scan() {
    if (!isDone && !isNoted() && !isOff) {
      scripts.keys.checkEncodings();
      Iterator<List<String>> pages = keyspace.entriesAtLeastOnce();
      while (!isDone && pages.hasNext()) {
        conformAll(pages.next());
      }
      if (!isDone) {
        runOnNote(Script.AGREE);
      }
    }
    isDone = true;
  }

  private void conformAll(List<String> names) {
    long sentAt = scripts.ticker.now();
    List<Call<ScriptReply>> reads =
        names.stream().map(name -> scripts.readByName(name, ReadReply.WITHOUT_VALUE)).toList();
    List<Runnable> waits = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      ReadReply read = ReadReply.parse(scripts, reads.get(i).await(), sentAt);
      EntryLocation location =
          read == null ? null : scripts.layout.locationOf(names.get(i), read.stored());
      if (read != null && location != null) {
        Call<ScriptReply> call = shortenIfNeeded(location, read.stored(), read.lifetime());
        if (call != null) {
          waits.add(() -> scripts.awaitAndIndex(location, call));
        }
      }
    }
    waits.forEach(Runnable::run);
  }

  private @Nullable Call<ScriptReply> shortenIfNeeded(
      EntryLocation location, StoredEntry stored, Lifetime lifetime) {
    Lifetime longest = isOff || scripts.hasOwnFingerprint(stored) ? null : longest(location);
    if (longest == null) {
      return null;
    }
    // What the scan has not seen was written after the opening, so its time starts now.
    long now = scripts.ticker.now();
    long start = isDone ? now : openedAt;
    if (!exceeds(lifetime.deadline(), longest.deadline(), now - start)
        && !exceeds(lifetime.limit(), longest.limit(), now - start)
        && !exceeds(lifetime.refreshAt(), longest.refreshAt(), now - start)) {
      return null;
    }
    byte[] times = StoredEntry.times(longest, now + (now - start), scripts.newStamp());
    return scripts.runOnEntry(Script.SHORTEN, Kind.WRITE, location, now, scripts.channel, times);
  }

  /**
   * Returns null if the entry cannot be read, or the user's code fails. It then keeps its times.
   */
  private @Nullable Lifetime longest(EntryLocation location) {
    try {
      return rule.longest(
          () -> requireNonNull(scripts.keys.tryDecode(location.key())), () -> download(location));
    } catch (RedisUnavailableException e) {
      throw e;
    } catch (RuntimeException e) {
      return null;
    }
  }

  private V download(EntryLocation location) {
    long sentAt = scripts.ticker.now();
    ScriptReply reply = scripts.readByName(scripts.layout.entry(location), NONE).await();
    ReadReply read = requireNonNull(ReadReply.parse(scripts, reply, sentAt));
    return values.decode(new Encoded(read.stored().value()));
  }

  /** Also deletes a note of other settings, since this node's entries will not obey them. */
  private boolean isNoted() {
    return runOnNote(Script.EXPECT).number(1) == 1;
  }

  private ScriptReply runOnNote(Script script) {
    return scripts
        .runOnKey(script, Kind.REPEATABLE, scripts.layout.format(), FIELD, note, NONE)
        .await();
  }

  private static boolean exceeds(long time, long allowedFromNow, long elapsed) {
    return allowedFromNow != Lifetime.NEVER && time - SLACK_MILLIS > allowedFromNow - elapsed;
  }
}
