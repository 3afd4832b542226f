package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.script.Script;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Reads entries by name, a batch at a time and past the near cache. A large value is downloaded
 * only when its turn comes. An entry that is damaged, or whose key cannot be read, is deleted: no
 * operation by key could reach it.
 */
final class EntryIterator<K> implements Iterator<Entry<K>> {
  /** Bounds the memory that a batch takes. */
  private static final int MAX_BATCHED_VALUE_BYTES = 8192;

  /** An entry, with the name that it was found under. */
  static final class Named<K> extends Entry<K> {
    final String name;

    private Named(Entry<K> entry, String name) {
      super(entry.key(), entry.hash(), entry.stored(), entry.lifetime());
      this.name = name;
    }
  }

  private record Read(String name, Call<ScriptReply> call, long sentAt) {}

  private final ScriptRunner<K> scripts;
  private final RemoteReads<K> reads;
  private final Hashing<K> hashing;
  private final Iterator<List<String>> pages;
  private final boolean withValues;
  private final Queue<Read> batch = new ArrayDeque<>();
  private @Nullable Entry<K> upcoming;

  /** Without values, the entries' stored forms must not be decoded. */
  EntryIterator(
      ScriptRunner<K> scripts,
      RemoteReads<K> reads,
      Hashing<K> hashing,
      Iterator<List<String>> pages,
      boolean withValues) {
    this.scripts = scripts;
    this.reads = reads;
    this.hashing = hashing;
    this.pages = pages;
    this.withValues = withValues;
  }

  @Override
  public boolean hasNext() {
    while (upcoming == null && (!batch.isEmpty() || pages.hasNext())) {
      if (batch.isEmpty()) {
        byte[] longest = RedisLayout.bytes(withValues ? MAX_BATCHED_VALUE_BYTES : 0);
        pages.next().forEach(name -> batch.add(read(name, longest)));
      } else {
        upcoming = entryOf(batch.remove());
      }
    }
    return upcoming != null;
  }

  @Override
  public Entry<K> next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    Entry<K> next = requireNonNull(upcoming);
    upcoming = null;
    return next;
  }

  private Read read(String name, byte[] longestValue) {
    long sentAt = scripts.ticker.now();
    return new Read(name, scripts.readByName(name, longestValue), sentAt);
  }

  private @Nullable Entry<K> entryOf(Read read) {
    ScriptReply reply = read.call.await();
    if (!ReadReply.hasEntry(reply)) {
      return null;
    }
    if (withValues && ReadReply.isValueLeftOut(reply)) {
      return entryOf(read(read.name, NONE));
    }
    ReadReply found = ReadReply.parse(scripts, reply, read.sentAt);
    EntryLocation location =
        found == null ? null : scripts.layout.locationOf(read.name, found.stored());
    if (location == null) {
      scripts.keys.reportDamage();
    }
    K key = location == null ? null : scripts.keys.tryDecode(location.key());
    if (found == null || location == null || key == null) {
      scripts.runOnKey(Script.DELETE, Kind.WRITE, read.name).await();
      return null;
    }
    return new Named<>(
        reads.entry(key, hashing.hash(key), location, found.stored(), found.lifetime()), read.name);
  }
}
