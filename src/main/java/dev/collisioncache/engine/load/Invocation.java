package dev.collisioncache.engine.load;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.write.CacheEntry;
import dev.collisioncache.engine.write.Mutation;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.util.Exceptions;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.MutableEntry;
import org.jspecify.annotations.Nullable;

/** One run of an entry processor, and the entry that it sees. Only its net effect is applied. */
final class Invocation<K, V, T> extends Mutation<K, V> implements MutableEntry<K, V> {
  private final Loads<K, V> loads;
  private final @Nullable TwoPhaseLoader<K, ?, V> loader;
  private final EntryProcessor<K, V, T> processor;
  private final Object[] arguments;
  private @Nullable T result;

  /** What the processor has read, loaded or set. */
  private @Nullable V value;

  /** Whether the loader has been asked, or a removal made that pointless. */
  private boolean backingStoreInvolved;

  Invocation(
      Loads<K, V> loads,
      K key,
      KeyLock<K> lock,
      @Nullable TwoPhaseLoader<K, ?, V> loader,
      EntryProcessor<K, V, T> processor,
      Object[] arguments) {
    super(key, lock);
    this.loads = loads;
    this.loader = loader;
    this.processor = processor;
    this.arguments = arguments;
    isLookup = true;
  }

  @Override
  protected void decide() {
    lock.processing = this;
    try {
      result = processor.process(this, arguments);
    } catch (Exception e) {
      throw Exceptions.ofProcessor(e);
    } finally {
      lock.processing = null;
    }
    if (effect == Effect.PUT) {
      prepared = loads.validator.prepare(key, requireNonNull(value), Expiry.UNSET);
    } else if (effect == Effect.LOAD && !lock.tryCommit()) {
      effect = Effect.NONE;
    }
  }

  /** What the processor has only read or loaded is out of date. What it has set still counts. */
  @Override
  protected void reopened() {
    if (effect == Effect.READ || effect == Effect.LOAD) {
      effect = Effect.NONE;
      value = null;
    }
  }

  @Nullable T result() {
    return result;
  }

  @Override
  public K getKey() {
    return key;
  }

  @Override
  public boolean exists() {
    needsEntry |= effect == Effect.NONE;
    return effect == Effect.NONE ? old != null : value != null;
  }

  @Override
  public @Nullable V getValue() {
    if (effect == Effect.NONE) {
      if (old != null) {
        value = oldValue(loads.decoder);
        effect = Effect.READ;
        needsEntry = true;
      } else if (loader != null && !backingStoreInvolved) {
        load(loader);
      }
    }
    return value;
  }

  @Override
  public void setValue(V newValue) {
    loads.validator.checkValue(newValue);
    value = newValue;
    effect = Effect.PUT;
  }

  @Override
  public void remove() {
    boolean onlyUndoesSet = effect == Effect.PUT && old == null && !backingStoreInvolved;
    backingStoreInvolved |= !onlyUndoesSet;
    value = null;
    effect = onlyUndoesSet ? Effect.NONE : Effect.REMOVE;
  }

  @Override
  public <U> U unwrap(Class<U> type) {
    return CacheEntry.unwrap(this, type);
  }

  private void load(TwoPhaseLoader<K, ?, V> from) {
    V loaded = loads.loadUnder(lock, key, from);
    backingStoreInvolved = true;
    if (loaded != null) {
      prepared = loads.validator.prepare(key, loaded, Expiry.UNSET);
      effect = Effect.LOAD;
      value = loaded;
    }
  }
}
