package dev.collisioncache.store.tiered;

import dev.collisioncache.store.Store;
import dev.collisioncache.store.common.CopyForms;
import org.jspecify.annotations.Nullable;

/** Chooses the form in which a copy holds its value, and makes a reader's value from it. */
final class HeldValues<V> {
  /** A value that only a new decode can copy, in the stored form of the store below. */
  private record Encoded(Object stored) {}

  private final Store<?, V> below;
  private final @Nullable CopyForms<V> forms;

  HeldValues(Store<?, V> below, @Nullable CopyForms<V> forms) {
    this.below = below;
    this.forms = forms;
  }

  /** Takes a value that was just decoded from {@code stored}, and which its reader may keep. */
  Object hold(V decoded, Object stored) {
    if (forms == null) {
      return decoded;
    }
    Object frozen = forms.freeze(decoded);
    return frozen != null ? frozen : new Encoded(stored);
  }

  @SuppressWarnings("unchecked") // By reference, the decoded value is held.
  V read(Object held) {
    if (forms == null) {
      return (V) held;
    }
    return held instanceof Encoded encoded ? below.decode(encoded.stored()) : forms.thaw(held);
  }
}
