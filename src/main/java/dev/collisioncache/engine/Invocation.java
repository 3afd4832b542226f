package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.Change.Effect;
import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.spi.TwoPhaseLoader;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorException;
import javax.cache.processor.MutableEntry;
import org.jspecify.annotations.Nullable;

/** One run of an entry processor, and the entry that it sees. Only its net effect is applied. */
final class Invocation<K, V> implements MutableEntry<K, V> {
  private final Engine<K, V> engine;
  private final K key;
  private final Change<K, V> change;
  private final @Nullable TwoPhaseLoader<K, ?, V> loader;

  /** What the processor has read, loaded or set. */
  private @Nullable V value;

  /** Whether the loader has been asked, or a removal made that pointless. */
  private boolean backingStoreInvolved;

  private Invocation(
      Engine<K, V> engine, K key, Change<K, V> change, @Nullable TwoPhaseLoader<K, ?, V> loader) {
    this.engine = engine;
    this.key = key;
    this.change = change;
    this.loader = loader;
  }

  /** With a loader, {@code getValue} reads through. */
  static <K, V, T> @Nullable T run(
      Engine<K, V> engine,
      K key,
      @Nullable TwoPhaseLoader<K, ?, V> loader,
      EntryProcessor<K, V, T> processor,
      Object[] arguments) {
    Pipeline<K, V> pipeline = engine.pipeline;
    Change<K, V> change =
        pipeline.begin(pipeline.ownKey(key), engine.hashing.hash(key), Kind.INSPECT);
    try {
      Invocation<K, V> entry = new Invocation<>(engine, key, change, loader);
      T result = entry.process(processor, arguments);
      change.isLookup = true;
      if (change.effect == Effect.PUT) {
        change.write = pipeline.prepare(key, requireNonNull(entry.value), Expiry.UNSET);
      } else if (change.effect == Effect.LOAD && !change.claim.tryCommit()) {
        change.effect = Effect.NONE;
      }
      pipeline.finish(key, change);
      return result;
    } finally {
      pipeline.end(change);
      engine.events.awaitRoom();
    }
  }

  private <T> @Nullable T process(EntryProcessor<K, V, T> processor, Object[] arguments) {
    try {
      return processor.process(this, arguments);
    } catch (EntryProcessorException e) {
      throw e;
    } catch (Exception e) {
      throw new EntryProcessorException(e);
    }
  }

  @Override
  public K getKey() {
    return key;
  }

  @Override
  public boolean exists() {
    return change.effect == Effect.NONE ? change.old != null : value != null;
  }

  @Override
  public @Nullable V getValue() {
    if (change.effect == Effect.NONE) {
      if (change.old != null) {
        value = engine.store.decode(change.old);
        change.effect = Effect.READ;
      } else if (loader != null && !backingStoreInvolved) {
        load(loader);
      }
    }
    return value;
  }

  @Override
  public void setValue(V newValue) {
    engine.pipeline.checkValue(requireNonNull(newValue, "value"));
    value = newValue;
    change.effect = Effect.PUT;
  }

  @Override
  public void remove() {
    boolean onlyUndoesSet =
        change.effect == Effect.PUT && change.old == null && !backingStoreInvolved;
    backingStoreInvolved |= !onlyUndoesSet;
    value = null;
    change.effect = onlyUndoesSet ? Effect.NONE : Effect.REMOVE;
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    return Pair.unwrap(this, type);
  }

  private void load(TwoPhaseLoader<K, ?, V> from) {
    V loaded = engine.loads.loadUnder(change.claim, key, from);
    backingStoreInvolved = true;
    if (loaded != null) {
      change.set(Effect.LOAD, engine.pipeline.prepare(key, loaded, Expiry.UNSET));
      value = loaded;
    }
  }
}
