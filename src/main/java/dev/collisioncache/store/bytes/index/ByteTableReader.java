package dev.collisioncache.store.bytes.index;

import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.Pins;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Reads entries: without a lock, unless writers keep getting in the way or a value is split. */
public final class ByteTableReader {
  /** A private copy of an entry's value, and its times. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Found(byte[] value, Lifetime lifetime) {}

  /** What {@link #tryGet} returns if only {@link #find} can tell. */
  public static final byte[] UNSURE = new byte[0];

  private static final int OPTIMISTIC_ATTEMPTS = 2;

  private final ByteTable table;
  private final Arena records;
  private final ByteDirectory index;

  public ByteTableReader(ByteTable table) {
    this.table = table;
    records = table.records;
    index = table.index;
  }

  /** Serves a plain hit or miss: returns a live value and counts the hit, null, or UNSURE. */
  public byte @Nullable [] tryGet(byte[] key, int hash) {
    return tryRead(key, hash, true, null);
  }

  /** Returns the entry, even if it has expired. */
  public @Nullable Found find(byte[] key, int hash, boolean hit) {
    Lifetime[] lifetime = {Lifetime.ETERNAL};
    for (int attempt = 0; attempt < OPTIMISTIC_ATTEMPTS; attempt++) {
      byte[] value = tryRead(key, hash, hit, lifetime);
      if (value != UNSURE) {
        return value == null ? null : new Found(value, lifetime[0]);
      }
    }
    return findLocked(key, hash, hit);
  }

  /** Like {@link #find}, after any write in progress. */
  public @Nullable Found findLocked(byte[] key, int hash, boolean hit) {
    long address;
    Found found;
    int crc;
    ByteSegment segment = index.lock(hash);
    try {
      int slot = segment.find(records, key, hash);
      if (slot < 0) {
        return null;
      }
      address = segment.address(slot);
      Page page = records.page(address);
      int offset = Page.offsetOf(address);
      found =
          new Found(RecordLayout.value(records, page, offset), RecordLayout.lifetime(page, offset));
      crc = RecordLayout.storedCrc(page, offset, page.word(offset));
      touch(segment, slot, hit);
    } finally {
      segment.unlock();
    }
    if (table.durable && crc != RecordLayout.crc(key, found.value)) {
      dropDamaged(key, hash, address);
      return null;
    }
    return found;
  }

  /** Returns a live value in place, or a copy of one that is split; or null. */
  public @Nullable ValueBuffer pin(byte[] key, int hash, boolean hit) {
    ByteSegment segment = index.lock(hash);
    try {
      int slot = segment.find(records, key, hash);
      if (slot < 0) {
        return null;
      }
      Page page = records.page(segment.address(slot));
      int offset = Page.offsetOf(segment.address(slot));
      long header = page.word(offset);
      if (table.ticker.hasPassed(RecordLayout.deadline(page, offset, header))) {
        return null;
      }
      if (Block.kind(header) == Block.WHOLE) {
        int start = RecordLayout.valueStart(page, offset, header);
        ByteBuffer value = page.buffer.slice(offset + start, Block.length(header) - start);
        if (!table.durable || crc(key, value) == RecordLayout.storedCrc(page, offset, header)) {
          touch(segment, slot, hit);
          return table.pins.pin(page, offset, value);
        }
      }
    } finally {
      segment.unlock();
    }
    Found found = findLocked(key, hash, hit);
    return found == null || table.ticker.hasPassed(found.lifetime.deadline())
        ? null
        : Pins.copied(found.value);
  }

  /** Returns the stored keys that have this hash. */
  public List<byte[]> keysWith(int hash) {
    List<byte[]> keys = new ArrayList<>(1);
    ByteSegment segment = index.lock(hash);
    try {
      segment.search(
          hash,
          slot -> {
            Page page = records.page(segment.address(slot));
            int offset = Page.offsetOf(segment.address(slot));
            if (RecordLayout.hash(page, offset) == hash) {
              keys.add(RecordLayout.key(page, offset));
            }
            return false;
          });
    } finally {
      segment.unlock();
    }
    return keys;
  }

  /**
   * Copies a value without a lock.
   *
   * @param lifetime receives the entry's times; if it is null, an expired entry is UNSURE
   */
  private byte @Nullable [] tryRead(
      byte[] key, int hash, boolean hit, Lifetime @Nullable [] lifetime) {
    ByteSegment segment = index.apply(hash);
    int version = segment.version();
    try {
      int slot = segment.find(records, key, hash);
      if (slot < 0) {
        return segment.isUnchanged(version) ? null : UNSURE;
      }
      long address = segment.address(slot);
      int usage = segment.usage(slot);
      Page page = records.page(address);
      int offset = Page.offsetOf(address);
      long header = page.word(offset);
      int start = RecordLayout.valueStart(page, offset, header);
      int crc = table.durable ? RecordLayout.storedCrc(page, offset, header) : 0;
      if (lifetime != null) {
        lifetime[0] = RecordLayout.lifetime(page, offset);
      } else if (Block.times(header) != 0
          && table.ticker.hasPassed(RecordLayout.deadline(page, offset, header))) {
        return UNSURE;
      }
      // Checked first as well, because a length from reused memory could be anything.
      if (Block.kind(header) != Block.WHOLE || !segment.isUnchanged(version)) {
        return UNSURE;
      }
      int length = Block.length(header) - start;
      byte[] value = new byte[length];
      page.buffer.get(offset + start, value, 0, length);
      if (!segment.isUnchanged(version) || (table.durable && crc != RecordLayout.crc(key, value))) {
        return UNSURE;
      }
      if (hit) {
        segment.touch(slot, usage, version, table.policy);
      }
      return value;
    } catch (IndexOutOfBoundsException | IllegalStateException reusedOrReleased) {
      return UNSURE;
    }
  }

  private void touch(ByteSegment segment, int slot, boolean hit) {
    if (hit) {
      segment.setUsage(slot, table.policy.touched(segment.usage(slot)));
    }
  }

  private void dropDamaged(byte[] key, int hash, long address) {
    table.log.warn("an entry was damaged while its file was open, and is dropped", null);
    table.locked(
        () -> {
          ByteSegment segment = index.apply(hash);
          int slot = segment.find(records, key, hash);
          if (slot >= 0 && segment.address(slot) == address) {
            table.remove(key, hash, null);
          }
        });
  }

  private static int crc(byte[] key, ByteBuffer value) {
    CRC32C crc = new CRC32C();
    crc.update(key);
    crc.update(value.duplicate());
    return (int) crc.getValue();
  }
}
