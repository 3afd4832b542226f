package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.heap.Overflow.Node;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Finds a key in a long overflow. The JDK's map does that in logarithmic time even among Comparable
 * keys with one hash code, but it runs the keys' code. So writers, who hold the bucket's lock, only
 * change the list, and the next search brings this index up to date.
 */
final class OverflowIndex<K, V> {
  private final Hashing<K> hashing;
  private final Map<Object, Node<K, V>> nodes = new ConcurrentHashMap<>();

  /** The nodes that have left the list, until they have left the map too. */
  private final Queue<Node<K, V>> removed = new ConcurrentLinkedQueue<>();

  private final AtomicBoolean updating = new AtomicBoolean();

  /** The sequence number up to which the map has every node of the list. */
  private volatile long indexed;

  OverflowIndex(Hashing<K> hashing) {
    this.hashing = hashing;
  }

  /** Returns false if another thread is at it. After an exception it must be dropped. */
  boolean catchUp(Node<K, V> newest) {
    if (newest.sequence <= indexed && removed.isEmpty()) {
      return true;
    }
    if (!updating.compareAndSet(false, true)) {
      return false;
    }
    for (Node<K, V> node = removed.peek(); node != null; node = removed.peek()) {
      if (node.sequence <= indexed
          && !nodes.remove(mapKey(node), node)
          && nodes.containsValue(node)) {
        throw new IllegalStateException("A key has changed, so the map may be out of order");
      }
      removed.remove();
    }
    Deque<Node<K, V>> added = new ArrayDeque<>();
    for (Node<K, V> node = newest;
        node != null && node.sequence > indexed;
        node = node.previous()) {
      added.addFirst(node);
    }
    for (Node<K, V> node : added) {
      if (node.linked) {

        nodes.put(mapKey(node), node);
      }
      indexed = node.sequence;
    }
    updating.set(false);
    return true;
  }

  @Nullable Node<K, V> find(K key) {
    Node<K, V> node = nodes.get(hashing.mapKey(key));
    return node != null && node.linked ? node : null;
  }

  /** Runs none of the user's code. */
  void noteRemoval(Node<K, V> node) {
    removed.add(node);
  }

  private Object mapKey(Node<K, V> node) {
    return hashing.mapKey(requireNonNull(node.key(0)));
  }
}
