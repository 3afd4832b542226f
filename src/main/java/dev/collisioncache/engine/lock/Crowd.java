package dev.collisioncache.engine.lock;

import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.store.Hashing;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The locks in a cell of a {@link KeyLockTable} that several operations use. Hold its monitor. */
final class Crowd<K> {
  private final KeyLockTable<K> table;
  private final Hashing<K> hashing;
  private final Map<PrehashedKey, KeyLock<K>> locks = new HashMap<>();

  Crowd(KeyLockTable<K> table, Hashing<K> hashing, KeyLock<K> first) {
    this.table = table;
    this.hashing = hashing;
    locks.put(keyOf(first), first);
  }

  boolean isEmpty() {
    return locks.isEmpty();
  }

  List<KeyLock<K>> holders() {
    return List.copyOf(locks.values());
  }

  @Nullable KeyLock<K> holderOf(K key, int hash) {
    return locks.get(new PrehashedKey(hashing, key, hash));
  }

  /** Returns the lock that holds the key afterwards: the given one, or one to wait for. */
  KeyLock<K> enter(KeyLock<K> lock) {
    PrehashedKey key = keyOf(lock);
    KeyLock<K> holder = locks.putIfAbsent(key, lock);
    if (holder == null) {
      return lock;
    }
    if (holder.kind.loads() && !holder.abandoned && takesOver(lock, holder)) {
      locks.put(key, lock);
      return lock;
    }
    holder.expectWaiter(table);
    return holder;
  }

  /** Takes a lock out, and hands its key back to a load that it overtook. */
  void leave(KeyLock<K> lock) {
    PrehashedKey key = keyOf(lock);
    if (locks.get(key) != lock) {
      // It was displaced or never got in, or the user's code has changed its key.
      if (locks.values().remove(lock)) {
        lock.revokeOvertaken();
      }
    } else if (lock.overtaken != null && lock.overtaken.tryResume()) {
      locks.put(key, lock.overtaken);
    } else {
      locks.remove(key);
    }
  }

  /** Returns the loads of other threads that are being stored, and so cannot be revoked. */
  List<KeyLock<K>> revokeLoads() {
    List<KeyLock<K>> committing = new ArrayList<>();
    for (KeyLock<K> lock : locks.values()) {
      lock.revokeOvertaken();
      if (!lock.tryRevoke() && !lock.isMine()) {
        lock.expectWaiter(table);
        committing.add(lock);
      }
    }
    return committing;
  }

  private boolean takesOver(KeyLock<K> lock, KeyLock<K> load) {
    Kind kind = lock.kind;
    if (load.isMine() && kind != Kind.WRITE) {
      return false;
    }
    if (load.isRevoked()) {
      return true;
    }
    if (kind == Kind.WRITE || (kind == Kind.INSPECT && load.kind == Kind.REFRESH)) {
      boolean overtakes = load.tryOvertake(lock, table);
      lock.overtaken = overtakes ? load : null;
      return overtakes;
    }
    boolean wouldBlock = lock.isMine() && kind != Kind.EXPIRE;
    return kind == Kind.RELOAD ? load.tryRevoke() : wouldBlock && load.tryDisplace();
  }

  private PrehashedKey keyOf(KeyLock<K> lock) {
    return new PrehashedKey(hashing, lock.key, lock.hash);
  }
}
