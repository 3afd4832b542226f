package dev.collisioncache.store.heap;

import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The entries that found one bucket full, oldest first. They move into the bucket as its slots come
 * free. The bucket's lock and version guard them as they do its slots.
 */
final class Overflow<K, V> {
  /** Up to this length a walk beats an index. */
  private static final int SHORT_LIST = 8;

  /** One entry, as columns of one slot so that the table treats it like any other. */
  static final class Node<K, V> extends Slots<K, V> {
    private static final VarHandle USAGE =
        Handles.field(MethodHandles.lookup(), "usage", int.class);

    final int hash;

    /** Counts from 1 in the order of the list. */
    long sequence;

    volatile boolean linked;
    private int usage;

    // Both are kept after the node is unlinked, so that a reader standing on it can go on.
    private volatile @Nullable Node<K, V> previous;
    private volatile @Nullable Node<K, V> next;

    Node(SlotLayout<K, V> layout, int hash) {
      super(layout.boxed(), 1);
      this.hash = hash;
    }

    @Override
    boolean isUsed(int slot) {
      return linked;
    }

    @Override
    int storedHash(int slot) {
      return hash;
    }

    @Override
    public int usage(int slot) {
      return usage;
    }

    @Override
    public void setUsage(int slot, int newUsage) {
      usage = newUsage;
    }

    @Override
    public void updateUsage(int slot, int seen, int newUsage) {
      USAGE.compareAndSet(this, seen, newUsage);
    }

    @Nullable Node<K, V> previous() {
      return previous;
    }

    @Nullable Node<K, V> next() {
      return next;
    }
  }

  private volatile @Nullable Node<K, V> first;
  private volatile @Nullable Node<K, V> last;
  private int size;
  private long added;

  private volatile @Nullable OverflowIndex<K, V> index;

  /** Set once a key in the index has thrown or changed. Searches then walk the list. */
  private boolean indexFailed;

  @Nullable Node<K, V> first() {
    return first;
  }

  int size() {
    return size;
  }

  /** Runs the user's code, so hold no lock. The list may be changing: check the version after. */
  @Nullable Node<K, V> find(K key, int hash) {
    Node<K, V> newest = last;
    if (size > SHORT_LIST && newest != null && newest.layout.keyed() && !indexFailed) {
      OverflowIndex<K, V> current = index;
      if (current == null) {
        current = new OverflowIndex<>(newest.layout.keys().hashing);
        index = current;
      }
      try {
        if (current.catchUp(newest)) {
          return current.find(key);
        }
      } catch (RuntimeException e) {
        indexFailed = true;
        index = null;
      } catch (Error e) {
        index = null;
        throw e;
      }
    }
    Node<K, V> node = first;
    while (node != null && !(node.hash == hash && node.matches(0, key, hash))) {
      node = node.next;
    }
    return node;
  }

  // The methods below need the bucket's lock. The first two call no method.

  void add(Node<K, V> node) {
    Node<K, V> tail = last;
    node.sequence = ++added;
    node.linked = true;
    node.previous = tail;
    if (tail == null) {
      first = node;
    } else {
      tail.next = node;
    }
    last = node;
    size++;
  }

  /** The caller then calls {@link #noteRemoval}. */
  void unlink(Node<K, V> node) {
    Node<K, V> previous = node.previous;
    Node<K, V> next = node.next;
    if (previous == null) {
      first = next;
    } else {
      previous.next = next;
    }
    if (next == null) {
      last = previous;
    } else {
      next.previous = previous;
    }
    node.linked = false;
    size--;
  }

  void noteRemoval(Node<K, V> node) {
    OverflowIndex<K, V> current = index;
    if (size <= SHORT_LIST) {
      dropIndex();
    } else if (current != null) {
      current.noteRemoval(node);
    }
  }

  void dropIndex() {
    index = null;
  }
}
