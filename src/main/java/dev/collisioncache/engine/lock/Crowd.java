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
  private final Map<Key, KeyLock<K>> locks = new HashMap<>();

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
    return locks.get(new Key(hashing, key, hash));
  }

  /** Returns the lock that holds the key afterwards: the given one, or one to wait for. */
  KeyLock<K> enter(KeyLock<K> lock) {
    Key key = keyOf(lock);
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
    Key key = keyOf(lock);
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

  private Key keyOf(KeyLock<K> lock) {
    return new Key(hashing, lock.key, lock.hash);
  }

  /**
   * Keeps its hash, so that no {@code hashCode} runs under the monitor. Keys with one hash are
   * ordered where they can be, which keeps a large batch of them from taking quadratic time.
   */
  private record Key(Hashing<?> hashing, Object key, int hash) implements Comparable<Key> {
    @Override
    public int hashCode() {
      return hash;
    }

    /** Another operation's key whose {@code equals} throws must not fail this one. */
    @Override
    @SuppressWarnings("unchecked")
    public boolean equals(@Nullable Object other) {
      try {
        return other instanceof Key that
            && (key == that.key || ((Hashing<Object>) hashing).equal(key, that.key));
      } catch (RuntimeException e) {
        return false;
      }
    }

    @Override
    @SuppressWarnings("unchecked")
    public int compareTo(Key other) {
      try {
        return hashing.isNatural()
                && key instanceof Comparable
                && key.getClass() == other.key.getClass()
            ? ((Comparable<Object>) key).compareTo(other.key)
            : 0;
      } catch (RuntimeException e) {
        return 0;
      }
    }
  }
}
