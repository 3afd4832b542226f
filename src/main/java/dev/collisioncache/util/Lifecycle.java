package dev.collisioncache.util;

/** Whether a cache is still open, for all of its parts to ask. */
public final class Lifecycle {
  private final String name;
  private volatile boolean closed;

  public Lifecycle(String name) {
    this.name = name;
  }

  /** Returns false if another call came first. */
  public synchronized boolean close() {
    boolean wasOpen = !closed;
    closed = true;
    return wasOpen;
  }

  public boolean isClosed() {
    return closed;
  }

  public void checkOpen() {
    if (closed) {
      throw closedException();
    }
  }

  public IllegalStateException closedException() {
    return Log.closed(name);
  }
}
