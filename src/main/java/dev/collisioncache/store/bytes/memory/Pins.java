package dev.collisioncache.store.bytes.memory;

import dev.collisioncache.spi.ValueBuffer;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ObjIntConsumer;

/** The records that users are reading in place. These are neither changed nor reused. */
public final class Pins {
  /** Holds the page, and not its number, which a later page may get. */
  private record Place(Page page, int offset) {}

  /** A removed record's pin outlasts its readers, until the block is freed. */
  private record Pin(int size, int readers, boolean removed) {}

  private final Map<Place, Pin> pins = new ConcurrentHashMap<>();
  private final ObjIntConsumer<Page> release;

  /**
   * Counts a block once for each reader. It rises before a pin is added, so 0 proves there is none.
   */
  private final AtomicLong openBytes = new AtomicLong();

  /** {@code release} frees a removed record whose readers are done, and calls {@link #forget}. */
  public Pins(ObjIntConsumer<Page> release) {
    this.release = release;
  }

  /** Wraps bytes that are not stored in one piece, or not in this form. */
  public static ValueBuffer copied(byte[] value) {
    return new Handle(ByteBuffer.wrap(value), () -> {});
  }

  /** Needs the lock of the record's segment. */
  public ValueBuffer pin(Page page, int offset, ByteBuffer value) {
    Place place = new Place(page, offset);
    int size = Block.size(page.word(offset));
    ValueBuffer handle = new Handle(value, () -> unpin(place, size));
    openBytes.addAndGet(size);
    page.memory.retain();
    pins.merge(place, new Pin(size, 1, false), (pin, one) -> new Pin(size, pin.readers + 1, false));
    return handle;
  }

  public boolean holds(Page page, int offset) {
    return openBytes.get() > 0 && pins.containsKey(new Place(page, offset));
  }

  /**
   * Notes that a record has left the index. Returns its size if it is pinned, and so will be freed
   * later, and otherwise 0.
   */
  public int keepRemoved(Page page, int offset) {
    if (openBytes.get() == 0) {
      return 0;
    }
    Pin kept =
        pins.computeIfPresent(
            new Place(page, offset), (place, pin) -> new Pin(pin.size, pin.readers, true));
    return kept == null ? 0 : kept.size;
  }

  /** Returns whether the block is still to be freed. Needs the table's lock. */
  public boolean forget(Page page, int offset) {
    return pins.remove(new Place(page, offset)) != null;
  }

  /** No more than this many bytes are pinned. */
  public long mostBytes() {
    return openBytes.get();
  }

  /** Sums the pinned blocks that are in an arena. Needs the table's lock. */
  public long bytesIn(Arena arena) {
    return pins.entrySet().stream()
        .filter(pinned -> arena.holds(pinned.getKey().page))
        .mapToLong(pinned -> pinned.getValue().size)
        .sum();
  }

  /** Returns how many blocks of a size would fit between the pinned ones of a page. */
  @SuppressWarnings("ReferenceEquality")
  int placesIn(Page page, int size) {
    SortedMap<Integer, Integer> obstacles = new TreeMap<>(Map.of(page.end(), 0));
    pins.forEach(
        (place, pin) -> {
          if (place.page == page) {
            obstacles.put(place.offset, pin.size);
          }
        });
    int places = 0;
    int start = 0;
    for (Map.Entry<Integer, Integer> obstacle : obstacles.entrySet()) {
      places += (obstacle.getKey() - start) / size;
      start = obstacle.getKey() + obstacle.getValue();
    }
    return places;
  }

  private void unpin(Place place, int size) {
    Pin left =
        pins.computeIfPresent(
            place,
            (same, pin) ->
                pin.readers == 1 && !pin.removed
                    ? null
                    : new Pin(size, pin.readers - 1, pin.removed));
    if (left != null && left.readers == 0) {
      release.accept(place.page, place.offset);
    }
    openBytes.addAndGet(-size);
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
