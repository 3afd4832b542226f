package dev.collisioncache.engine.value;

import dev.collisioncache.codec.UnreadableValueException;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Log;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Turns stored values back into objects. One that can no longer be read counts as absent. */
public final class ValueDecoder<V> {
  private final Log log;
  private final Store<?, V> store;
  private final boolean readsBytes;
  private final AtomicBoolean warned = new AtomicBoolean();

  public ValueDecoder(String name, Store<?, V> store) {
    this.store = store;
    log = Log.of(name);
    readsBytes = store instanceof ByteAccess || store instanceof SharedStore;
  }

  /** Whether only decoding a value can tell that it is still readable. */
  public boolean readsBytes() {
    return readsBytes;
  }

  public @Nullable V decode(@Nullable Object stored) {
    try {
      return stored == null ? null : store.decode(stored);
    } catch (UnreadableValueException e) {
      warn(e);
      return null;
    }
  }

  public boolean hasMetUnreadableValue() {
    return warned.get();
  }

  /** Only the first is logged: after a deploy, every entry may fail in the same way. */
  public void warn(UnreadableValueException cause) {
    if (!warned.getAndSet(true)) {
      log.warn(
          "a stored value can no longer be read, perhaps because its class has changed. Such"
              + " entries count as missing, and are dropped or loaded again. "
              + cause.getMessage(),
          cause);
    }
  }
}
