package dev.collisioncache.store.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.Copier;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.common.UnstableKeyWarning;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.StableHash;
import dev.collisioncache.store.redis.script.Script;
import dev.collisioncache.util.Log;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Turns keys into locations, after making sure that this node agrees with the others on encodings
 * and hashes. The first node records them in the format key. Redis tracks that key, so they are
 * checked again after a flush, a restart or a destroy.
 */
final class KeyMapper<K> {
  private final String cacheName;
  private final Class<?> type;
  private final ConnectionManager connections;
  private final RedisLayout layout;
  private final Codec<K> codec;
  private final @Nullable Copier copier;
  private final @Nullable Hasher<? super K> hasher;
  private final Hashing<K> hashing;
  private final StableHash stableHash = new StableHash();
  private final String encodings;

  /** Counts the changes to the format key. */
  private final AtomicLong generation = new AtomicLong();

  private final Log log;
  private final UnstableKeyWarning unstableKeys;
  private final AtomicBoolean warnedOfKey = new AtomicBoolean();
  private final AtomicBoolean warnedOfDamage = new AtomicBoolean();

  private volatile long encodingsCheckedIn = -1;
  private final Map<String, Long> hashesCheckedIn = new ConcurrentHashMap<>();

  KeyMapper(
      RedisOptions<K, ?> options,
      ConnectionManager connections,
      RedisLayout layout,
      String valueFormat) {
    this.connections = connections;
    this.layout = layout;
    cacheName = options.name();
    log = Log.of(cacheName);
    unstableKeys = new UnstableKeyWarning(log);
    type = options.keyType();
    codec = options.keyCodec();
    copier = codec.isCustom() ? null : new Copier(options.classLoader());
    hasher = options.hasher();
    hashing = options.nearCache().hashing();
    encodings =
        "keys: %s, hasher=%s; values: %s"
            .formatted(codec.format(), hasher == null ? "none" : "custom", valueFormat);
  }

  /** A key of another type, which only a lookup can bring, has no entry. */
  boolean accepts(K key) {
    return type.isInstance(key);
  }

  byte[] encode(K key) {
    return codec.encode(key);
  }

  K copy(K key) {
    return copier != null ? copier.copy(key) : codec.decode(codec.encode(key));
  }

  /** Returns null, and warns once, if the key's class is missing here or has changed. */
  @Nullable K tryDecode(byte[] key) {
    try {
      return codec.decode(key.clone());
    } catch (CacheException e) {
      if (!warnedOfKey.getAndSet(true)) {
        log.warn("a key in Redis cannot be read, so its entry is passed over or dropped", e);
      }
      return null;
    }
  }

  /** Warns once. It names no key, which may be a secret. */
  void reportDamage() {
    if (!warnedOfDamage.getAndSet(true)) {
      log.warn("an entry in Redis is damaged, or another program wrote it; it counts as absent");
    }
  }

  /** A stored key that cannot be read here equals none of this node's. */
  boolean matches(K key, byte[] stored) {
    K other = tryDecode(stored);
    return other != null && hashing.equal(key, other);
  }

  /** Returns where to look first, without asking Redis anything. */
  EntryLocation uncheckedLocationOf(K key) {
    byte[] bytes = codec.encode(key);
    return hasher == null && codec.isCanonical(key)
        ? new EntryLocation(RedisLayout.exactHome(bytes), EntryLocation.EXACT, bytes)
        : new EntryLocation(RedisLayout.hashedHome(hash(key)), 0, bytes);
  }

  /** Returns where to look first, once this node is known to agree with the stored format. */
  EntryLocation locationOf(K key) {
    EntryLocation location = uncheckedLocationOf(key);
    checkEncodings();
    if (location.isHashed()) {
      unstableKeys.check(key);
      checkHashes(key, location.key());
    }
    return location;
  }

  void formatChanged() {
    generation.incrementAndGet();
  }

  void checkEncodings() {
    long current = generation.get();
    if (encodingsCheckedIn == current) {
      return;
    }
    String held =
        new String(agree("encodings", encodings.getBytes(UTF_8), ScriptRunner.NONE), UTF_8);
    if (!held.equals(encodings)) {
      throw new CacheException(
          "Cache '%s' in %s has [%s], but this node has [%s]. Use the same, or another name, or"
                  .formatted(cacheName, connections.address, held, encodings)
              + " destroy the cache");
    }
    encodingsCheckedIn = current;
  }

  /** Hashes another node's sample key, to notice a hash code that differs between JVMs. */
  private void checkHashes(K key, byte[] bytes) {
    String keyClass = key.getClass().getName();
    long current = generation.get();
    if (hashesCheckedIn.getOrDefault(keyClass, -1L) == current) {
      return;
    }
    String field = "sample:" + keyClass;
    byte[] sample =
        ByteBuffer.allocate(Integer.BYTES + bytes.length).putInt(hash(key)).put(bytes).array();
    byte[] held = agree(field, sample, ScriptRunner.NONE);
    K heldKey = sampleKey(held);
    if (heldKey == null) {
      agree(field, sample, held);
    } else if (hash(heldKey) != ByteBuffer.wrap(held).getInt()) {
      throw new CacheException(
          "Cache '%s' in %s: a key of %s has another hash here than on the node that stored it. Set"
                  .formatted(cacheName, connections.address, keyClass)
              + " a hasher that gives the same in every JVM, and destroy the cache. If a new version of the class has changed its hash, give its nodes another redis-prefix");
    }
    hashesCheckedIn.put(keyClass, current);
  }

  /** Returns null if the class has changed so that the sample cannot be read. */
  private @Nullable K sampleKey(byte[] sample) {
    try {
      return sample.length < Integer.BYTES
          ? null
          : codec.decode(Arrays.copyOfRange(sample, Integer.BYTES, sample.length));
    } catch (CacheException unreadable) {
      return null;
    }
  }

  private int hash(K key) {
    return hasher != null ? hasher.hash(key) : stableHash.of(key);
  }

  private byte[] agree(String field, byte[] value, byte[] replaceable) {
    byte[][] keys = {RedisLayout.bytes(layout.format())};
    byte[][] arguments = {
      ScriptRunner.NONE, ScriptRunner.NONE, field.getBytes(UTF_8), value, replaceable
    };
    return connections.run(Script.AGREE, Kind.TRACKED, keys, arguments).await().bytes(1);
  }
}
