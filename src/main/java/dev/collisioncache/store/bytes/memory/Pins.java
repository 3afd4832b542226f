package dev.collisioncache.store.bytes.memory;

import dev.collisioncache.spi.ValueBuffer;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ObjIntConsumer;

/** The records that users are reading in place. These are neither changed nor reused. */
public final class Pins {
  /** Holds the page, and not its number, which a later page may get. */
  private record Place(Page page, int offset) {}

  private record Pin(int readers, boolean removed) {}

  private final Map<Place, Pin> pins = new ConcurrentHashMap<>();
  private final ObjIntConsumer<Page> release;

  /** The map's own size is an estimate, and can be 0 beside a pin while others come and go. */
  private final AtomicInteger open = new AtomicInteger();

  /** Takes what frees a removed record once its last reader is done. */
  public Pins(ObjIntConsumer<Page> release) {
    this.release = release;
  }

  /** Wraps a copy of a value that is stored in pieces. */
  public static ValueBuffer copied(byte[] value) {
    return new Handle(ByteBuffer.wrap(value), () -> {});
  }

  /** Needs the lock of the record's segment. */
  public ValueBuffer pin(Page page, int offset, ByteBuffer value) {
    Place place = new Place(page, offset);
    open.incrementAndGet();
    pins.merge(place, new Pin(1, false), (pin, one) -> new Pin(pin.readers + 1, false));
    page.memory.retain();
    return new Handle(value, () -> unpin(place));
  }

  public boolean holds(Page page, int offset) {
    return open.get() > 0 && pins.containsKey(new Place(page, offset));
  }

  /** Returns whether a record that has left the index is pinned, and so will be freed later. */
  public boolean defer(Page page, int offset) {
    return open.get() > 0
        && pins.computeIfPresent(new Place(page, offset), (p, pin) -> new Pin(pin.readers, true))
            != null;
  }

  /** Sums the pinned blocks that are in an arena. Needs the table's lock. */
  public long bytesIn(Arena arena) {
    long[] bytes = {0};
    for (Place place : pins.keySet()) {
      if (arena.holds(place.page)) {
        bytes[0] += Block.size(place.page.word(place.offset));
      }
    }
    return bytes[0];
  }

  private void unpin(Place place) {
    boolean[] free = {false};
    pins.computeIfPresent(
        place,
        (p, pin) -> {
          free[0] = pin.readers == 1 && pin.removed;
          return pin.readers == 1 ? null : new Pin(pin.readers - 1, pin.removed);
        });
    open.decrementAndGet();
    if (free[0]) {
      release.accept(place.page, place.offset);
    }
    place.page.memory.release();
  }

  private static final class Handle implements ValueBuffer {
    private final ByteBuffer value;
    private final Runnable onClose;
    private final AtomicBoolean closed = new AtomicBoolean();

    Handle(ByteBuffer value, Runnable onClose) {
      this.value = value;
      this.onClose = onClose;
    }

    @Override
    public ByteBuffer buffer() {
      if (closed.get()) {
        throw new IllegalStateException("The value buffer is closed");
      }
      return value.asReadOnlyBuffer();
    }

    @Override
    public void close() {
      if (!closed.getAndSet(true)) {
        onClose.run();
      }
    }
  }
}
