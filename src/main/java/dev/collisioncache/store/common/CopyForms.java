package dev.collisioncache.store.common;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.Copier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a value that was decoded from bytes on the heap, so that each reader gets what another
 * decode would give, only sooner.
 */
public final class CopyForms<V> {
  private final Copier copier;

  /** Whether a copy means the same as decoding again. A user's serializer may do anything. */
  private final boolean copiesAsItDecodes;

  public CopyForms(Codec<V> codec, Copier copier) {
    this.copier = copier;
    copiesAsItDecodes = !codec.isCustom();
  }

  /**
   * Returns a form that shares nothing mutable with the value, or null to keep the bytes instead.
   * The form of an immutable value is the value itself.
   */
  public @Nullable Object freeze(V decoded) {
    if (copiesAsItDecodes) {
      return copier.freezeIfStable(decoded);
    }
    return copier.isImmutable(decoded) ? decoded : null;
  }

  /** Returns a copy that shares the immutable parts, or null if only decoding can make one. */
  @SuppressWarnings("unchecked") // As unchecked as the result of any deserialization.
  public @Nullable V copy(V original) {
    return (V) (copiesAsItDecodes ? copier.copyStructurally(original) : freeze(original));
  }

  /** Returns a value for a reader to keep. */
  public V thaw(Object frozen) {
    return copier.thaw(frozen);
  }
}
