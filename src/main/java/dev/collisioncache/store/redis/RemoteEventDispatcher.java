package dev.collisioncache.store.redis;

import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.layout.ChangeMessage;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.util.Log;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/**
 * Hands other nodes' changes to the engine, in order per key with this node's own.
 *
 * <p>The engine sends the event of this node's own commit on the committing thread. Redis publishes
 * a message for that commit too, which shows its place among other nodes' changes. Messages wait in
 * a queue for each home. A worker delivers them, and stops at one of this node's. The committer
 * waits for that one to arrive, delivers what is still before it, and holds the queue until it has
 * sent its event.
 */
final class RemoteEventDispatcher<K> {
  /** Other nodes cannot be slowed down, so beyond this their changes are dropped. */
  private static final long MAX_QUEUED_BYTES = 64 << 20;

  /** A commit of this node, from before it is sent until its event has been. */
  static final class OwnCommit {
    private final String id;
    private final String home;
    private @Nullable ChangeMessage message;

    /** Set once the committer has stopped waiting for the message, and sends the event itself. */
    private boolean taken;

    private final long sentAt = System.nanoTime();

    /** Its message is sure to come only while the subscription stays in this period. */
    private final long period;

    private OwnCommit(String home, String id, long period) {
      this.period = period;
      this.home = home;
      this.id = id;
    }
  }

  private static final class KeyQueue {
    final String home;
    final Queue<ChangeMessage> messages = new ArrayDeque<>();
    @Nullable Thread deliverer;
    boolean isReady;

    KeyQueue(String home) {
      this.home = home;
    }
  }

  private final ScriptRunner<K> scripts;
  private final StoreListener<K> listener;
  private final ClassLoader classLoader;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final Map<String, KeyQueue> queues = new HashMap<>();
  private final Map<String, OwnCommit> ownCommits = new HashMap<>();

  /** The queues that may have work. */
  private final Queue<KeyQueue> ready = new ArrayDeque<>();

  private long queuedBytes;
  private boolean working;
  private boolean dropping;
  private volatile boolean listening;

  RemoteEventDispatcher(
      ScriptRunner<K> scripts, StoreListener<K> listener, ClassLoader classLoader) {
    this.scripts = scripts;
    this.listener = listener;
    this.classLoader = classLoader;
  }

  boolean isListening() {
    return listening;
  }

  void setListening(boolean listening) {
    this.listening = listening;
  }

  /** Queues a message. It runs on the client's thread. */
  void arrive(String home, ChangeMessage message) {
    lock.lock();
    try {
      OwnCommit commit = ownCommits.get(message.id());
      if (commit != null && commit.taken) {
        ownCommits.remove(message.id());
      } else if (commit != null || (listening && hasRoom())) {
        KeyQueue queue = queues.computeIfAbsent(home, KeyQueue::new);
        queue.messages.add(message);
        queuedBytes += message.size();
        if (commit == null) {
          schedule(queue);
        } else {
          commit.message = message;
          changed.signalAll();
        }
      }
    } finally {
      lock.unlock();
    }
  }

  /** Announces a commit. Unless the result is null, the caller must {@link #end} it. */
  @Nullable OwnCommit expect(String home, byte[] id) {
    if (!listening) {
      return null;
    }
    OwnCommit commit = new OwnCommit(home, RedisLayout.text(id), subscriptionPeriod());
    lock.lock();
    try {
      ownCommits.put(commit.id, commit);
    } finally {
      lock.unlock();
    }
    return commit;
  }

  /**
   * Returns when the key's earlier changes have been delivered. After the timeout it gives up the
   * order instead: a listener may be waiting for the key that this thread holds.
   */
  void take(OwnCommit commit) {
    long deadline = scripts.connections.deadline();
    boolean interrupted = false;
    lock.lock();
    try {
      while (listening
          && commit.period >= 0
          && commit.period == subscriptionPeriod()
          && System.nanoTime() - deadline < 0) {
        KeyQueue queue = commit.message == null ? null : queues.get(commit.home);
        if (queue != null && mayGoAhead(commit, queue)) {
          break;
        }
        if (queue == null || !deliverNext(queue)) {
          interrupted |= awaitChange(deadline);
        }
      }
    } finally {
      commit.taken = true;
      lock.unlock();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Lets the key's later messages through. If the commit only seemed to fail, its own goes too. */
  void end(OwnCommit commit) {
    lock.lock();
    try {
      ChangeMessage message = commit.message;
      if (message != null || !commit.taken) {
        ownCommits.remove(commit.id);
      }
      KeyQueue queue = queues.get(commit.home);
      if (message != null && queue != null) {
        if (commit.taken && queue.messages.removeIf(queued -> isOwn(queued, commit))) {
          queuedBytes -= message.size();
        }
        moveOn(queue);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Wakes the commits whose messages may now never come. */
  void messagesLost() {
    lock.lock();
    try {
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /** Forgets the commits whose messages have not come, and restarts a worker that has failed. */
  void tick() {
    long longAgo = System.nanoTime() - 2 * scripts.connections.timeoutNanos;
    lock.lock();
    try {
      ownCommits
          .values()
          .removeIf(
              commit -> commit.taken && commit.message == null && commit.sentAt - longAgo < 0);
      startWorker();
    } finally {
      lock.unlock();
    }
  }

  /** A listener that writes its event's key must not wait for its own delivery to end. */
  private static boolean mayGoAhead(OwnCommit commit, KeyQueue queue) {
    return queue.deliverer == null
        ? isOwn(queue.messages.peek(), commit)
        : queue.deliverer == Thread.currentThread();
  }

  private static boolean isOwn(@Nullable ChangeMessage message, OwnCommit commit) {
    return message != null && message.id().equals(commit.id);
  }

  private boolean hasRoom() {
    boolean full = queuedBytes > (dropping ? MAX_QUEUED_BYTES / 2 : MAX_QUEUED_BYTES);
    if (full && !dropping) {
      Log.GENERAL.warn(
          "The listeners of %s are too slow, and miss other nodes' changes until they catch up"
              .formatted(scripts.layout.prefix));
    }
    dropping = full;
    return !full;
  }

  private void schedule(KeyQueue queue) {
    if (!queue.isReady) {
      queue.isReady = true;
      ready.add(queue);
    }
    startWorker();
  }

  private void startWorker() {
    if (!working && !ready.isEmpty()) {
      scripts.connections.executors.execute(this::work);
      working = true;
    }
  }

  private long subscriptionPeriod() {
    return scripts.connections.subscriptionPeriod(RedisLayout.text(scripts.channel));
  }

  private void work() {
    Thread self = Thread.currentThread();
    ClassLoader before = self.getContextClassLoader();
    self.setContextClassLoader(classLoader);
    lock.lock();
    try {
      for (KeyQueue queue = ready.poll(); queue != null; queue = ready.poll()) {
        queue.isReady = false;
        deliverNext(queue);
      }
    } finally {
      working = false;
      lock.unlock();
      self.setContextClassLoader(before);
    }
  }

  /** Returns false if the queue is busy, empty, or at an own message. It lets go of the lock. */
  private boolean deliverNext(KeyQueue queue) {
    ChangeMessage message = queue.messages.peek();
    if (queue.deliverer != null || message == null || ownCommits.containsKey(message.id())) {
      return false;
    }
    queue.messages.remove();
    queuedBytes -= message.size();
    queue.deliverer = Thread.currentThread();
    lock.unlock();
    try {
      if (listening) {
        deliver(message);
      }
    } catch (RuntimeException | Error e) {
      Log.GENERAL.warn("A change under " + scripts.layout.prefix + " could not be delivered", e);
    } finally {
      lock.lock();
      queue.deliverer = null;
      moveOn(queue);
    }
    return true;
  }

  /** Sends the events that a message stands for. */
  private void deliver(ChangeMessage message) {
    StoredEntry old = StoredEntry.parse(message.before());
    StoredEntry now = StoredEntry.parse(message.after());
    StoredEntry either = now != null ? now : old;
    EntryLocation location =
        either == null ? null : scripts.layout.locationOf(message.name(), either);
    if (location == null) {
      scripts.keys.reportDamage();
      return;
    }
    K key = scripts.keys.tryDecode(location.key());
    if (key == null) {
      return;
    }
    Encoded oldValue = old == null ? null : new Encoded(old.value());
    if (old != null && (message.expired() || now == null)) {
      EventType type = message.expired() ? EventType.EXPIRED : EventType.REMOVED;
      listener.changedElsewhere(type, key, oldValue, null);
      oldValue = null;
    }
    if (now != null) {
      EventType type = oldValue == null ? EventType.CREATED : EventType.UPDATED;
      listener.changedElsewhere(type, key, oldValue, new Encoded(now.value()));
    }
  }

  private void moveOn(KeyQueue queue) {
    if (!queue.messages.isEmpty()) {
      schedule(queue);
    } else if (queue.deliverer == null) {
      queues.remove(queue.home, queue);
    }
    changed.signalAll();
  }

  /** Returns whether the thread was interrupted. */
  @SuppressWarnings("WaitNotInLoop") // The caller loops.
  private boolean awaitChange(long deadline) {
    try {
      long unused = changed.awaitNanos(deadline - System.nanoTime());
      return false;
    } catch (InterruptedException e) {
      return true;
    }
  }
}
