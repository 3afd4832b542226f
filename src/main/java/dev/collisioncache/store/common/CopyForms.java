package dev.collisioncache.store.common;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.Copier;
import java.io.Serializable;
import javax.cache.CacheException;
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

  /** Returns the form to keep, which may be the value itself, or null to keep the bytes. */
  public @Nullable Object freeze(V decoded) {
    try {
      return (copiesAsItDecodes || decoded instanceof Serializable)
              && copier.copy(decoded) == decoded
          ? decoded
          : null;
    } catch (CacheException onlyTheSerializerCanCopyIt) {
      return null;
    }
  }

  /** Returns a value for a reader to keep. */
  @SuppressWarnings("unchecked") // It came from freeze.
  public V thaw(Object frozen) {
    return copier.copy((V) frozen);
  }
}
