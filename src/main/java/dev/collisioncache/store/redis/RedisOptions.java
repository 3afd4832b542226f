package dev.collisioncache.store.redis;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.store.ExpiryRule;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.heap.TableOptions;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What a Redis store is built from.
 *
 * @param nearCache also has the cache's hashing and clock
 * @param meter weighs the near copies, if their bytes count
 * @param readsMoveDeadlines whether entries may expire after access
 */
public record RedisOptions<K, V>(
    String name,
    Server server,
    TableOptions<K, ?> nearCache,
    @Nullable HeapMeter meter,
    Class<?> keyType,
    Codec<K> keyCodec,
    Codec<V> valueCodec,
    @Nullable Hasher<? super K> hasher,
    ClassLoader classLoader,
    long maxEntryBytes,
    boolean readsMoveDeadlines,
    ExpiryRule<K, V> expiry,
    boolean missesOnFailure) {

  /**
   * Where Redis is, and how long to wait for it.
   *
   * @param lease how long a node that has died or stalled can hold a key
   */
  public record Server(@Nullable String uri, String prefix, Duration timeout, Duration lease) {
    /** Leaves out the URI, which may hold a password. */
    @Override
    public String toString() {
      return "Server[prefix=" + prefix + ", timeout=" + timeout + ", lease=" + lease + "]";
    }
  }
}
