package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Hashing;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The entries that found one bucket full, oldest first. They move into the bucket as its slots come
 * free. The bucket's lock and version guard them as they do its slots.
 */
final class Overflow<K, V> {
  /** Up to this length a walk beats a map. */
  private static final int SHORT_LIST = 8;

  /** One entry, as columns of one slot so that the table treats it like any other. */
  static final class Node<K, V> extends Slots<K, V> {
    final int hash;
    private int usage;
    private @Nullable Overflow<K, V> list;
    private @Nullable Node<K, V> previous;

    /** Kept after the node is unlinked, so that a reader standing on it can go on. */
    private volatile @Nullable Node<K, V> next;

    Node(SlotLayout<K, V> layout, int hash) {
      super(layout.boxed(), 1);
      this.hash = hash;
    }

    @Override
    public int usage(int slot) {
      return usage;
    }

    @Override
    public void setUsage(int slot, int newUsage) {
      usage = newUsage;
    }

    @Nullable Node<K, V> next() {
      return next;
    }

    private Object mapKey() {
      return layout.hashing().mapKey(requireNonNull(key(0)));
    }
  }

  private volatile @Nullable Node<K, V> first;
  private @Nullable Node<K, V> last;
  private int size;

  /** The JDK's map searches Comparable keys with one hash code in logarithmic time. */
  private volatile @Nullable ConcurrentHashMap<Object, Node<K, V>> index;

  @Nullable Node<K, V> first() {
    return first;
  }

  int size() {
    return size;
  }

  @Nullable Node<K, V> find(K key, int hash, Hashing<K> hashing) {
    ConcurrentHashMap<Object, Node<K, V>> map = index;
    if (map != null) {
      return map.get(hashing.mapKey(key));
    }
    Node<K, V> node = first;
    while (node != null && !(node.hash == hash && node.matches(0, key, hash))) {
      node = node.next;
    }
    return node;
  }

  /** Needs the bucket's lock. */
  boolean contains(Node<K, V> node) {
    return node.list == this;
  }

  /** If the key's own code throws, nothing has changed. */
  void add(Node<K, V> node) {
    ConcurrentHashMap<Object, Node<K, V>> map = index;
    if (map == null && size >= SHORT_LIST && node.layout.keyed()) {
      map = new ConcurrentHashMap<>();
      for (Node<K, V> listed = first; listed != null; listed = listed.next) {
        map.put(listed.mapKey(), listed);
      }
      index = map;
    }
    if (map != null) {
      map.put(node.mapKey(), node);
    }
    node.list = this;
    node.previous = last;
    if (last == null) {
      first = node;
    } else {
      last.next = node;
    }
    last = node;
    size++;
  }

  /** If the key's own code throws, nothing has changed. */
  void remove(Node<K, V> node) {
    ConcurrentHashMap<Object, Node<K, V>> map = index;
    if (map != null && !map.remove(node.mapKey(), node)) {
      // The user has changed the key since it was stored.
      map.values().remove(node);
    }
    Node<K, V> next = node.next;
    if (node.previous == null) {
      first = next;
    } else {
      node.previous.next = next;
    }
    if (next == null) {
      last = node.previous;
    } else {
      next.previous = node.previous;
    }
    node.list = null;
    size--;
  }
}
