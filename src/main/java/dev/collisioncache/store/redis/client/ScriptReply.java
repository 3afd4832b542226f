package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.layout.RedisLayout;
import java.util.List;
import java.util.stream.IntStream;
import javax.cache.CacheException;

/** What a script returned: a status, then numbers and strings. */
public record ScriptReply(List<Object> parts) {
  /** The scripts know these by their positions. */
  public enum Status {
    OK,
    /** Another holds the key, or its entry must be expired first. */
    BUSY,
    /** The position is not this key's. The number of positions for its hash follows. */
    ELSEWHERE,
    /** The lease or the load is no longer valid. */
    LOST,
    /** The caller has given up by now, so nothing was written. */
    LATE,
    /** The key is not as the write requires, so nothing was written. */
    UNMET
  }

  private static final Status[] STATUSES = Status.values();

  public Status status() {
    long status = number(0);
    if (status < 0 || status >= STATUSES.length) {
      throw malformed();
    }
    return STATUSES[(int) status];
  }

  public int size() {
    return parts.size();
  }

  public long number(int index) {
    if (index < parts.size() && parts.get(index) instanceof Long number) {
      return number;
    }
    throw malformed();
  }

  public boolean hasBytes(int index) {
    return index < parts.size() && parts.get(index) instanceof byte[];
  }

  public byte[] bytes(int index) {
    if (!hasBytes(index)) {
      throw malformed();
    }
    return (byte[]) parts.get(index);
  }

  /** Returns the strings from an index on, with one character for each byte. */
  public List<String> strings(int from) {
    return IntStream.range(from, size()).mapToObj(i -> RedisLayout.text(bytes(i))).toList();
  }

  private static CacheException malformed() {
    return new CacheException("Redis sent a reply that no script of this cache gives");
  }
}
