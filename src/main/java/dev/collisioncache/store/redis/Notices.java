package dev.collisioncache.store.redis;

import dev.collisioncache.store.StoreListener;
import dev.collisioncache.util.Log;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Hands other nodes' changes to the engine, in order per key with this node's own.
 *
 * <p>The engine sends the event of a commit here on the committing thread, but Redis publishes a
 * notice for it like any other, which shows where it belongs. Notices wait in a lane for each home.
 * A worker empties lanes up to such an own notice. The committer waits for it to arrive, delivers
 * what is still before it, and holds the lane until it has sent its event.
 */
final class Notices<K> {
  /** Other nodes cannot be slowed down, so beyond this their changes are dropped. */
  private static final long MAX_QUEUED_BYTES = 64 << 20;

  /** A commit of this node, from before it is sent until its event has been. */
  static final class Turn {
    final byte[] id;
    private final String home;
    private @Nullable Notice notice;
    private boolean taken;

    private Turn(String home, byte[] id) {
      this.home = home;
      this.id = id;
    }
  }

  private static final class Lane {
    final String home;
    final Queue<Notice> notices = new ArrayDeque<>();
    @Nullable Thread deliverer;
    boolean isReady;

    Lane(String home) {
      this.home = home;
    }
  }

  private final Remote<K> remote;
  private final StoreListener<K> owner;
  private final ClassLoader classLoader;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final Map<String, Lane> lanes = new HashMap<>();
  private final Map<String, Turn> turns = new HashMap<>();

  /** The lanes that may have work. */
  private final Queue<Lane> ready = new ArrayDeque<>();

  private long queuedBytes;
  private boolean working;
  private boolean dropping;
  private volatile boolean listening;

  Notices(Remote<K> remote, StoreListener<K> owner, ClassLoader classLoader) {
    this.remote = remote;
    this.owner = owner;
    this.classLoader = classLoader;
  }

  boolean isListening() {
    return listening;
  }

  void setListening(boolean listening) {
    this.listening = listening;
  }

  /** Queues a notice. It runs on the client's thread. */
  void arrive(String home, Notice notice) {
    lock.lock();
    try {
      Turn turn = turns.get(notice.id());
      if (turn != null && turn.taken) {
        turns.remove(notice.id());
      } else if (turn != null || (listening && hasRoom())) {
        Lane lane = lanes.computeIfAbsent(home, Lane::new);
        lane.notices.add(notice);
        queuedBytes += notice.size();
        if (turn == null) {
          schedule(lane);
        } else {
          turn.notice = notice;
          changed.signalAll();
        }
      }
    } finally {
      lock.unlock();
    }
  }

  /** Announces a commit. Unless the result is null, the caller must {@link #end} it. */
  @Nullable Turn expect(String home, byte[] id) {
    if (!listening) {
      return null;
    }
    Turn turn = new Turn(home, id);
    lock.lock();
    try {
      turns.put(Layout.text(id), turn);
    } finally {
      lock.unlock();
    }
    return turn;
  }

  /**
   * Returns when the key's earlier changes have been delivered. After the timeout it gives up the
   * order instead: a listener may be waiting for the key that this thread holds.
   */
  void take(Turn turn) {
    long deadline = remote.link.deadline();
    Session session = remote.link.current();
    boolean interrupted = false;
    lock.lock();
    try {
      while (listening
          && session != null
          && session.isAlive()
          && System.nanoTime() - deadline < 0) {
        Lane lane = turn.notice == null ? null : lanes.get(turn.home);
        if (lane != null && lane.deliverer == Thread.currentThread()) {
          break;
        } else if (lane != null && lane.deliverer == null && isOwn(lane.notices.peek(), turn)) {
          break;
        } else if (lane == null || !deliverNext(lane)) {
          interrupted |= awaitChange(deadline);
        }
      }
    } finally {
      turn.taken = true;
      lock.unlock();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** The notice of a commit that seemed to fail is delivered like another node's. */
  void end(Turn turn) {
    lock.lock();
    try {
      Notice notice = turn.notice;
      if (notice != null || !turn.taken) {
        turns.remove(Layout.text(turn.id));
      }
      Lane lane = lanes.get(turn.home);
      if (notice != null && lane != null) {
        if (turn.taken && lane.notices.removeIf(queued -> isOwn(queued, turn))) {
          queuedBytes -= notice.size();
        }
        moveOn(lane);
      }
    } finally {
      lock.unlock();
    }
  }

  /** The notices that are still awaited may never come. */
  void reset() {
    lock.lock();
    try {
      turns.values().removeIf(turn -> turn.taken && turn.notice == null);
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private static boolean isOwn(@Nullable Notice notice, Turn turn) {
    return notice != null && notice.id().equals(Layout.text(turn.id));
  }

  private boolean hasRoom() {
    boolean full = queuedBytes > (dropping ? MAX_QUEUED_BYTES / 2 : MAX_QUEUED_BYTES);
    if (full && !dropping) {
      Log.GENERAL.warn(
          "The listeners of %s are too slow, and miss other nodes' changes until they catch up"
              .formatted(remote.layout.prefix),
          null);
    }
    dropping = full;
    return !full;
  }

  private void schedule(Lane lane) {
    if (!lane.isReady) {
      lane.isReady = true;
      ready.add(lane);
    }
    if (!working) {
      working = true;
      remote.link.execute(this::work);
    }
  }

  private void work() {
    Thread self = Thread.currentThread();
    ClassLoader before = self.getContextClassLoader();
    self.setContextClassLoader(classLoader);
    lock.lock();
    try {
      for (Lane lane = ready.poll(); lane != null; lane = ready.poll()) {
        lane.isReady = false;
        deliverNext(lane);
      }
    } finally {
      working = false;
      lock.unlock();
      self.setContextClassLoader(before);
    }
  }

  /** Returns false if the lane is busy, empty, or at an own notice. It lets go of the lock. */
  private boolean deliverNext(Lane lane) {
    Notice notice = lane.notices.peek();
    if (lane.deliverer != null || notice == null || turns.containsKey(notice.id())) {
      return false;
    }
    lane.notices.remove();
    queuedBytes -= notice.size();
    lane.deliverer = Thread.currentThread();
    lock.unlock();
    try {
      if (listening) {
        notice.deliver(remote, owner);
      }
    } catch (RuntimeException e) {
      Log.GENERAL.warn("A change under " + remote.layout.prefix + " could not be delivered", e);
    } finally {
      lock.lock();
      lane.deliverer = null;
      moveOn(lane);
    }
    return true;
  }

  private void moveOn(Lane lane) {
    if (!lane.notices.isEmpty()) {
      schedule(lane);
    } else if (lane.deliverer == null) {
      lanes.remove(lane.home, lane);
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
