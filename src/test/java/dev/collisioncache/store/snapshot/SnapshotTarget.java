package dev.collisioncache.store.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.fuzz.FuzzTarget;
import dev.collisioncache.fuzz.SeedClasses;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.Serializable;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ReadableByteChannel;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.zip.CRC32C;

/**
 * Reads a snapshot, after repairing its checksums. An input's first byte picks the cache's types,
 * and whether it expects keys or entries.
 */
public final class SnapshotTarget implements FuzzTarget {
  private record Order(long id, List<Object> parts) implements Serializable {}

  private final SeedClasses loader = new SeedClasses();
  private final List<SnapshotFormat<Object, Object>> readers = new ArrayList<>();
  private final List<byte[]> seeds = new ArrayList<>();

  public SnapshotTarget() throws IOException {
    add(Long.class, String.class, false, 1L, "zwölf");
    add(String.class, byte[].class, true, "key ".repeat(40), new byte[300]);
    add(UUID.class, DayOfWeek.class, false, new UUID(1, 2), DayOfWeek.MONDAY);
    add(Object.class, Object.class, false, 1.5, DayOfWeek.FRIDAY);
    List<Object> parts = List.of(BigDecimal.TEN, LocalDate.EPOCH, new HashMap<>(Map.of(1, "a")));
    add(Object.class, Object.class, false, new Order(1, List.of()), new Order(2, parts));
    add(Object.class, Object.class, true, 'c', new ArrayList<>(List.of(new int[50], "a")));
    loader.seal();
  }

  private void add(Class<?> keyType, Class<?> valueType, boolean compress, Object key, Object value)
      throws IOException {
    SnapshotFormat<Object, Object> snapshots =
        new SnapshotFormat<>(
            Codec.of(keyType, null, compress, loader, null),
            Codec.of(valueType, null, compress, loader, null));
    readers.add(snapshots);

    ByteArrayOutputStream entries = nextSeed();
    SnapshotEntry<Object, Object> item = new SnapshotEntry<>(key, value, 5000);
    snapshots.writeEntries(List.of(item, item).iterator(), Channels.newChannel(entries));
    seeds.add(entries.toByteArray());
    check(entries.toByteArray());

    ByteArrayOutputStream keys = nextSeed();
    snapshots.writeKeys(List.of(key, key).iterator(), Channels.newChannel(keys));
    seeds.add(keys.toByteArray());
  }

  private ByteArrayOutputStream nextSeed() {
    ByteArrayOutputStream seed = new ByteArrayOutputStream();
    seed.write(seeds.size());
    return seed;
  }

  @Override
  public List<byte[]> seeds() {
    return seeds;
  }

  @Override
  public List<String> dictionary() {
    return List.of(
        "\377\377\377\377",
        "\177\377\377\377",
        "\200\0\0\0",
        "\0\0\0\0",
        "\0\1\0\0",
        "\254\355\0\5");
  }

  @Override
  public boolean check(byte[] input) {
    if (input.length == 0) {
      return false;
    }
    int choice = input[0] & 0xFF;
    return check(
        readers.get(choice / 2 % readers.size()),
        choice % 2 == 1,
        Arrays.copyOfRange(input, 1, input.length));
  }

  static boolean check(SnapshotFormat<?, ?> reader, boolean keysOnly, byte[] snapshot) {
    ReadableByteChannel in = Channels.newChannel(new ByteArrayInputStream(repaired(snapshot)));
    try {
      if (keysOnly) {
        assertThat(reader.readKeys(in)).doesNotContainNull();
      } else {
        List<SnapshotEntry<?, ?>> items = new ArrayList<>();
        long count = reader.readEntries(in, items::add);
        assertThat(count).isEqualTo(snapshot.length == 0 ? -1 : items.size());
        assertThat(items).allMatch(item -> item.key() != null && item.value() != null);
      }
      return true;
    } catch (IOException e) {
      assertThat(e.getMessage()).contains("snapshot").doesNotContain("a checksum does not match");
      return false;
    }
  }

  /** Cuts a frame that claims too much down to what there is, and gives each its checksum. */
  private static byte[] repaired(byte[] snapshot) {
    byte[] bytes = snapshot.clone();
    ByteBuffer frames = ByteBuffer.wrap(bytes);
    CRC32C checksum = new CRC32C();
    for (int at = Frames.PREAMBLE_BYTES; at + 2 * Integer.BYTES < bytes.length; ) {
      int length = Math.min(frames.getInt(at), bytes.length - at - 2 * Integer.BYTES);
      if (length <= 0) {
        break;
      }
      frames.putInt(at, length);
      checksum.update(bytes, at, Integer.BYTES + length);
      at += Integer.BYTES + length;
      frames.putInt(at, (int) checksum.getValue());
      at += Integer.BYTES;
    }
    return bytes;
  }
}
