package dev.collisioncache.store.bytes.memory;

import java.io.IOException;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.channels.FileChannel.MapMode;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A buffer outside the heap that goes back to the system as soon as the JDK allows: when its last
 * holder releases it on Java 22 and later, where a late access throws IllegalStateException, and at
 * the next garbage collection before that. Until then the {@link BufferPool} may reuse it.
 */
public final class Memory {
  private static final boolean HAS_ARENAS = Runtime.version().feature() >= 22;
  private static final String ARENA = "java.lang.foreign.Arena";
  private static final String SEGMENT = "java.lang.foreign.MemorySegment";

  /** Polled at each allocation, because a Cleaner's thread would outlive every cache. */
  private static final ReferenceQueue<Memory> ABANDONED = new ReferenceQueue<>();

  private static final Set<Closer> CLOSERS = ConcurrentHashMap.newKeySet();

  final ByteBuffer buffer;
  final boolean isFile;
  private final @Nullable Closer closer;
  private final BufferPool.@Nullable Range pooled;
  private final AtomicInteger holders = new AtomicInteger(1);

  private Memory(
      ByteBuffer buffer,
      boolean isFile,
      @Nullable Object arena,
      BufferPool.@Nullable Range pooled) {
    this.isFile = isFile;
    this.pooled = pooled;
    this.buffer = buffer.order(ByteOrder.LITTLE_ENDIAN);
    closer = arena == null ? null : new Closer(this, arena);
    if (closer != null) {
      CLOSERS.add(closer);
    }
  }

  /**
   * Returns from {@code least} to {@code wanted} bytes with any content, or null if there are none.
   *
   * @param ceiling what the JVM's direct buffers must stay below, where these count among them
   */
  public static @Nullable Memory allocate(int least, int wanted, long ceiling) {
    try {
      if (!HAS_ARENAS) {
        BufferPool.Slice slice = BufferPool.JVM.take(least, wanted, ceiling);
        return slice == null ? null : new Memory(slice.buffer(), false, null, slice.range());
      }
      Object arena = newArena();
      Method allocate = Class.forName(ARENA).getMethod("allocate", long.class, long.class);
      return of(call(allocate, arena, (long) wanted, (long) Long.BYTES), false, arena);
    } catch (OutOfMemoryError e) {
      return null;
    } catch (ReflectiveOperationException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Returns how much {@link #allocate} can yield under a ceiling. */
  static long obtainable(long ceiling) {
    return HAS_ARENAS ? ceiling : BufferPool.JVM.obtainable(ceiling);
  }

  public static Memory map(FileChannel channel, int size) throws IOException {
    if (!HAS_ARENAS) {
      return new Memory(channel.map(MapMode.READ_WRITE, 0, size), true, null, null);
    }
    try {
      Object arena = newArena();
      Method map =
          FileChannel.class.getMethod(
              "map", MapMode.class, long.class, long.class, Class.forName(ARENA));
      return of(call(map, channel, MapMode.READ_WRITE, 0L, (long) size, arena), true, arena);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Adds a holder. The caller must know that there still is one. */
  public void retain() {
    holders.incrementAndGet();
  }

  public void release() {
    if (holders.decrementAndGet() == 0) {
      if (pooled != null) {
        BufferPool.JVM.giveBack(pooled);
      }
      if (closer != null) {
        closer.end();
      }
    }
  }

  public boolean isShared() {
    return holders.get() > 1;
  }

  private static Object newArena() throws ReflectiveOperationException {
    for (Reference<?> lost = ABANDONED.poll(); lost != null; lost = ABANDONED.poll()) {
      ((Closer) lost).end();
    }
    return Class.forName(ARENA).getMethod("ofShared").invoke(null);
  }

  private static Memory of(Object segment, boolean isFile, Object arena)
      throws ReflectiveOperationException {
    Object buffer = Class.forName(SEGMENT).getMethod("asByteBuffer").invoke(segment);
    return new Memory((ByteBuffer) buffer, isFile, arena, null);
  }

  private static Object call(Method method, Object target, Object... arguments)
      throws ReflectiveOperationException, IOException {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof IOException failure) {
        throw failure;
      } else if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e;
    }
  }

  /** Closes an arena, also that of a cache which was dropped without being closed. */
  private static final class Closer extends PhantomReference<Memory> {
    private final AutoCloseable arena;

    Closer(Memory memory, Object arena) {
      super(memory, ABANDONED);
      this.arena = (AutoCloseable) arena;
    }

    void end() {
      try {
        arena.close();
        CLOSERS.remove(this);
      } catch (Exception inUse) {
        // A channel is still using the buffer; the queue brings this closer back later.
      }
    }
  }
}
