package dev.collisioncache.engine.write;

import java.util.List;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/** The pipeline's way to the user's {@link CacheWriter}: at once, or through a queue. */
public abstract class BackingWriter<K, V> {
  /** A write that the backing store has not taken yet. Without a value it is a removal. */
  public record PendingWrite(@Nullable Object stored) {}

  /** Passes on a put or a removal, or throws CacheWriterException. */
  abstract void write(Mutation<K, V> mutation);

  /**
   * Passes on a batch of puts, or of removals. If that fails, it cancels the effects that were not
   * written and returns the failure.
   */
  abstract @Nullable RuntimeException writeAll(List<BlindWrite<K, V>> batch);

  /** Slows a thread that has just written down to the backing store. It should hold no key. */
  void awaitRoom() {}

  public @Nullable PendingWrite pendingWrite(K key) {
    return null;
  }

  /** Writes what is pending. */
  public void close() {}
}
