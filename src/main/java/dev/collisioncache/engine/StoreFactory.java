package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.Copier;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.StoreOptions;
import dev.collisioncache.store.bytes.ByteStore;
import dev.collisioncache.store.bytes.ByteStoreOptions;
import dev.collisioncache.store.heap.HeapStore;
import dev.collisioncache.store.heap.TableOptions;
import dev.collisioncache.store.redis.RedisOptions;
import dev.collisioncache.store.redis.RedisStores;

/** Opens the store that a cache's options name. */
public final class StoreFactory {
  private StoreFactory() {}

  public static <K, V> Store<K, V> open(StoreOptions<K, V> options, StoreListener<K> owner) {
    return switch (options.storage) {
      case HEAP -> openHeap(options, owner);
      case OFF_HEAP, FILE -> ByteStore.open(byteOptions(options), owner);
      case REDIS -> RedisStores.open(redisOptions(options), owner);
    };
  }

  private static <K, V> Store<K, V> openHeap(
      StoreOptions<K, V> options, StoreListener<K> listener) {
    Copier copier = options.copyKeys || options.copyValues ? new Copier(options.classLoader) : null;
    return new HeapStore<>(
        TableOptions.from(options),
        options.copyKeys ? copier : null,
        options.copyValues ? copier : null,
        listener);
  }

  /** Deletes what a cache that is not open has stored outside the process. */
  public static void destroy(StoreOptions<?, ?> options) {
    switch (options.storage) {
      case HEAP, OFF_HEAP -> {}
      case FILE -> ByteStore.destroy(requireNonNull(options.directory), options.name);
      case REDIS -> RedisStores.destroy(options.name, redisServer(options));
    }
  }

  private static <K, V> ByteStoreOptions<K, V> byteOptions(StoreOptions<K, V> options) {
    return new ByteStoreOptions<>(
        options.name,
        options.storage == Storage.FILE ? options.directory : null,
        options.keyType,
        options.keyCodec(),
        options.valueCodec(),
        options.hashing(),
        options.hasher != null,
        options.capacity,
        options.maxBytes,
        options.maxEntryBytes,
        options.maxCount,
        options.keepsLimit,
        options.ticker);
  }

  private static <K, V> RedisOptions<K, V> redisOptions(StoreOptions<K, V> options) {
    return new RedisOptions<>(
        options.name,
        redisServer(options),
        TableOptions.from(options),
        options.keyType,
        options.keyCodec(),
        options.valueCodec(),
        options.hasher,
        options.classLoader,
        options.maxEntryBytes,
        options.keepsLimit);
  }

  private static RedisOptions.Server redisServer(StoreOptions<?, ?> options) {
    return new RedisOptions.Server(options.redisUri, options.redisTimeout, options.redisLease);
  }
}
