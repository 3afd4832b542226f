package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.write.Mutation.Effect;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.util.Exceptions;
import dev.collisioncache.util.Lifecycle;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import javax.cache.Cache;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/** Passes puts and removals to the user's {@link CacheWriter} at once. */
public final class WriteThrough<K, V> extends BackingWriter<K, V> {
  private final CacheWriter<K, V> writer;
  private final Lifecycle lifecycle;
  private final Hashing<K> hashing;

  public WriteThrough(CacheWriter<K, V> writer, Lifecycle lifecycle, Hashing<K> hashing) {
    this.writer = writer;
    this.lifecycle = lifecycle;
    this.hashing = hashing;
  }

  @Override
  void write(Mutation<K, V> mutation) {
    // A close waits only for the writes that had locked their keys before it.
    lifecycle.checkOpen();
    try {
      if (mutation.effect == Effect.PUT) {
        writer.write(new CacheEntry<>(mutation.key, requireNonNull(mutation.prepared).value()));
      } else {
        writer.delete(mutation.key);
      }
    } catch (Exception e) {
      throw Exceptions.ofWriter(e);
    }
  }

  @Override
  @Nullable RuntimeException writeAll(List<BlindWrite<K, V>> batch) {
    lifecycle.checkOpen();
    List<Cache.Entry<? extends K, ? extends V>> puts = new ArrayList<>();
    List<K> removals = new ArrayList<>();
    for (BlindWrite<K, V> write : batch) {
      if (write.prepared == null) {
        removals.add(write.key);
      } else {
        puts.add(new CacheEntry<>(write.key, write.prepared.value()));
      }
    }
    try {
      if (removals.isEmpty()) {
        writer.writeAll(puts);
      } else {
        writer.deleteAll(removals);
      }
      return null;
    } catch (Exception e) {
      // JSR-107 has a writer leave in its collection what it did not write.
      Set<Object> unwritten = new HashSet<>();
      puts.forEach(entry -> unwritten.add(hashing.mapKey(entry.getKey())));
      removals.forEach(key -> unwritten.add(hashing.mapKey(key)));
      for (BlindWrite<K, V> write : batch) {
        if (unwritten.contains(hashing.mapKey(write.key))) {
          write.effect = Effect.NONE;
        }
      }
      return Exceptions.ofWriter(e);
    }
  }
}
