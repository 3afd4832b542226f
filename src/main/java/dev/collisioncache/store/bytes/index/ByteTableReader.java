package dev.collisioncache.store.bytes.index;

import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.Pins;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads entries: without a lock, unless writers keep getting in the way or a value is split. */
public final class ByteTableReader {
  /** A private copy of an entry's value, and its times. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Found(byte[] value, Lifetime lifetime) {}

  /** What {@link #tryGet} returns if only {@link #find} can tell. */
  public static final byte[] UNSURE = new byte[0];

  /** Stands for a value that was not asked for. */
  private static final byte[] NOT_READ = new byte[0];

  private static final int OPTIMISTIC_ATTEMPTS = 2;

  /** A value as it was read under the lock, to be checked after it. */
  private record Unchecked(Found found, long address, int crc) {}

  private final ByteTable table;
  private final Arena records;
  private final ByteDirectory index;

  ByteTableReader(ByteTable table) {
    this.table = table;
    records = table.records;
    index = table.index;
  }

  /** Serves a plain hit or miss: returns a live value and counts the hit, null, or UNSURE. */
  public byte @Nullable [] tryGet(byte[] key, int hash) {
    return tryRead(key, hash, true, true, null);
  }

  /** Returns the entry, even if it has expired. */
  public @Nullable Found find(byte[] key, int hash, boolean hit) {
    Lifetime[] lifetime = {Lifetime.ETERNAL};
    for (int attempt = 0; attempt < OPTIMISTIC_ATTEMPTS; attempt++) {
      byte[] value = tryRead(key, hash, hit, true, lifetime);
      if (value != UNSURE) {
        return value == null ? null : new Found(value, lifetime[0]);
      }
    }
    return findLocked(key, hash, hit);
  }

  /** Returns an entry's times without reading its value, or null if there is no entry. */
  public @Nullable Lifetime findLifetime(byte[] key, int hash, boolean hit) {
    Lifetime[] lifetime = {Lifetime.ETERNAL};
    byte[] value = tryRead(key, hash, hit, false, lifetime);
    if (value != UNSURE) {
      return value == null ? null : lifetime[0];
    }
    return recordHits(key, hash, hit ? 1 : 0);
  }

  /** Counts hits on an entry, and returns its times, or null if there is no entry. */
  public @Nullable Lifetime recordHits(byte[] key, int hash, int hits) {
    return table.<@Nullable Lifetime>withSegment(
        hash,
        segment -> {
          int slot = segment.find(records, key, hash);
          if (slot < 0) {
            return null;
          }
          touch(segment, slot, hits);
          long address = segment.address(slot);
          return RecordLayout.lifetime(records, address);
        });
  }

  /** Like {@link #find}, after any write in progress. */
  public @Nullable Found findLocked(byte[] key, int hash, boolean hit) {
    Unchecked read =
        table.<@Nullable Unchecked>withSegment(hash, segment -> copy(segment, key, hash, hit));
    if (read != null && table.durable && read.crc != RecordLayout.crc(key, read.found.value)) {
      dropDamaged(key, hash, read.address);
      return null;
    }
    return read == null ? null : read.found;
  }

  /** Returns a live value in place, or a copy of one that is split; or null. */
  public @Nullable ValueBuffer pin(byte[] key, int hash, boolean hit) {
    long now = table.now();
    ValueBuffer inPlace =
        table.<@Nullable ValueBuffer>withSegment(
            hash, segment -> pinInPlace(segment, key, hash, hit, now));
    if (inPlace != null) {
      return inPlace;
    }
    Lifetime lifetime = findLifetime(key, hash, false);
    Found found =
        lifetime == null || lifetime.deadline() <= now ? null : findLocked(key, hash, hit);
    return found == null || found.lifetime.deadline() <= now ? null : Pins.copied(found.value);
  }

  /** Returns the stored keys that have this hash. */
  public List<byte[]> keysWith(int hash) {
    ByteSegment segment = index.apply(hash);
    int version = segment.evenVersion();
    if (!index.isBeingRebuilt) {
      try {
        List<byte[]> keys = copyKeys(segment, hash, version);
        if (segment.isUnchanged(version)) {
          return keys;
        }
      } catch (IndexOutOfBoundsException | IllegalStateException | InternalError reusedOrDamaged) {
        // The search under the lock tells which.
      }
    }
    return table.withSegment(hash, locked -> copyKeys(locked, hash, locked.evenVersion()));
  }

  /**
   * Copies a value without a lock.
   *
   * @param lifetime receives the entry's times; if it is null, an expired entry is UNSURE
   */
  private byte @Nullable [] tryRead(
      byte[] key, int hash, boolean hit, boolean readsValue, Lifetime @Nullable [] lifetime) {
    ByteSegment segment = index.apply(hash);
    int version = segment.evenVersion();
    if (index.isBeingRebuilt) {
      return UNSURE;
    }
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
      if (lifetime != null) {
        lifetime[0] = RecordLayout.lifetime(page, offset);
      } else if (Block.times(header) != 0
          && table.ticker.hasPassed(RecordLayout.deadline(page, offset, header))) {
        return UNSURE;
      }
      byte[] value = NOT_READ;
      int crc = 0;
      if (readsValue) {
        int start = RecordLayout.valueStart(page, offset, header);
        crc = table.durable ? RecordLayout.storedCrc(page, offset, header) : 0;
        // Checked first as well, because a length from reused memory could be anything.
        if (Block.kind(header) != Block.WHOLE || !segment.isUnchanged(version)) {
          return UNSURE;
        }
        int length = Block.length(header) - start;
        value = new byte[length];
        page.buffer.get(offset + start, value, 0, length);
      }
      if (!segment.isUnchanged(version)
          || (readsValue && table.durable && crc != RecordLayout.crc(key, value))) {
        return UNSURE;
      }
      if (hit) {
        segment.touch(slot, usage, version, table.policy);
      }
      return value;
    } catch (IndexOutOfBoundsException | IllegalStateException | InternalError reusedOrDamaged) {
      return UNSURE;
    }
  }

  private @Nullable Unchecked copy(ByteSegment segment, byte[] key, int hash, boolean hit) {
    int slot = segment.find(records, key, hash);
    if (slot < 0) {
      return null;
    }
    long address = segment.address(slot);
    Page page = records.page(address);
    int offset = Page.offsetOf(address);
    Found found =
        new Found(RecordLayout.value(records, page, offset), RecordLayout.lifetime(page, offset));
    touch(segment, slot, hit ? 1 : 0);
    return new Unchecked(found, address, RecordLayout.storedCrc(page, offset, page.word(offset)));
  }

  private List<byte[]> copyKeys(ByteSegment segment, int hash, int version) {
    List<byte[]> keys = new ArrayList<>(1);
    segment.search(
        hash,
        slot -> {
          long address = segment.address(slot);
          Page page = records.page(address);
          int offset = Page.offsetOf(address);
          if (RecordLayout.hash(page, offset) == hash) {
            long header = page.word(offset);
            int length = RecordLayout.keyLength(page, offset, header);
            // A length from reused memory could be anything.
            if (segment.isUnchanged(version)) {
              keys.add(RecordLayout.key(page, offset, header, length));
            }
          }
          return false;
        });
    return keys;
  }

  private @Nullable ValueBuffer pinInPlace(
      ByteSegment segment, byte[] key, int hash, boolean hit, long now) {
    int slot = segment.find(records, key, hash);
    if (slot < 0) {
      return null;
    }
    Page page = records.page(segment.address(slot));
    int offset = Page.offsetOf(segment.address(slot));
    long header = page.word(offset);
    if (Block.kind(header) != Block.WHOLE
        || RecordLayout.deadline(page, offset, header) <= now
        || (table.durable && !RecordLayout.isIntact(page, offset))) {
      return null;
    }
    touch(segment, slot, hit ? 1 : 0);
    int start = RecordLayout.valueStart(page, offset, header);
    return table.pins.pin(
        page, offset, page.buffer.slice(offset + start, Block.length(header) - start));
  }

  private void touch(ByteSegment segment, int slot, int hits) {
    for (int i = 0; i < hits; i++) {
      segment.setUsage(slot, table.policy.touched(segment.usage(slot)));
    }
  }

  private void dropDamaged(byte[] key, int hash, long address) {
    table.log.warn("an entry was damaged while its file was open, and is dropped");
    table.runExclusively(
        () -> {
          ByteSegment segment = index.apply(hash);
          int slot = segment.find(records, key, hash);
          if (slot >= 0 && segment.address(slot) == address) {
            table.remove(key, hash, null);
          }
        });
  }
}
