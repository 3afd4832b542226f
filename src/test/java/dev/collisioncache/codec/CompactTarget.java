package dev.collisioncache.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.collisioncache.fuzz.FuzzTarget;
import dev.collisioncache.fuzz.SeedClasses;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/**
 * Reads the compact encoding. An input is a length of two bytes, the description of the root's
 * class if it has one, and the value without its checksum. So descriptions are changed too, and the
 * value still leads to them.
 */
public final class CompactTarget implements FuzzTarget {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
  private static final int MAX_ALLOCATED = 8 << 20;

  private final SeedClasses loader = new SeedClasses();
  private final Descriptions descriptions = new Descriptions();
  private final Codec<Object> codec = descriptions.codec(loader, null);
  private final List<byte[]> seeds;

  public CompactTarget() {
    seeds = samples(codec).stream().map(this::toInput).toList();
    loader.seal();
  }

  static List<byte[]> samples(Codec<Object> codec) {
    Stream<Object> graphs =
        IntStream.range(0, 60)
            .mapToObj(seed -> new Specimens.Frozen(new RandomGraph(seed, 25, true).build()));
    Stream<Object> roots =
        Stream.of(
            new Specimens.Bean(1),
            new Specimens.Pair("a", 1, null),
            new Specimens.Handwritten("a"),
            new Specimens.PutsFields("a"),
            new Specimens.ChosenFields("a"),
            new Specimens.External("a"),
            new Specimens.Replaced("a", 0),
            new Specimens.Lru(2, true),
            new Specimens.Tags(),
            new Specimens.Colour[] {Specimens.Colour.RED});
    List<byte[]> samples = new ArrayList<>();
    SlowLog.during(
        () ->
            Stream.of(FastPathTest.jdkValues(), graphs, roots)
                .flatMap(values -> values)
                .forEach(value -> samples.add(codec.encode(value))));
    return samples;
  }

  @Override
  public List<byte[]> seeds() {
    return seeds;
  }

  /** Has each class's token and id, the tokens that hold others, and extreme lengths. */
  @Override
  public List<String> dictionary() {
    Stream<String> classes =
        descriptions.stored.stream()
            .map(each -> ByteBuffer.allocate(5).put((byte) 3).putInt(idOf(each)).array())
            .map(token -> new String(token, ISO_8859_1));
    Stream<String> others =
        Stream.of(
            "\1\0",
            "\1\1",
            "\4",
            "\5",
            "\6",
            "\7",
            "\10",
            "\300",
            "\377\377\377\377\7",
            "\376\377\377\177");
    return Stream.concat(classes, others).toList();
  }

  @Override
  public boolean check(byte[] input) {
    int end = input.length < 2 ? Integer.MAX_VALUE : 2 + ByteBuffer.wrap(input).getChar();
    if (end > input.length) {
      return false;
    }
    byte[] description = Arrays.copyOfRange(input, 2, end);
    byte[] value = Arrays.copyOfRange(input, end, input.length + Integer.BYTES);
    return check(knowing(description), seal(value, idOf(description)));
  }

  /** The bytes must be read or be unreadable, and either must take little memory. */
  static boolean check(Codec<Object> codec, byte[] bytes) {
    long before = THREADS.getCurrentThreadAllocatedBytes();
    boolean read = isReadable(codec, bytes);
    long after = THREADS.getCurrentThreadAllocatedBytes();
    if (after - before >= MAX_ALLOCATED) {
      // The first try may have loaded classes.
      isReadable(codec, bytes);
      assertThat(THREADS.getCurrentThreadAllocatedBytes() - after).isLessThan(MAX_ALLOCATED);
    }
    return read;
  }

  /** Replaces the last four bytes by the checksum. The id is 0 if the root has no description. */
  static byte[] seal(byte[] value, int id) {
    int length = value.length - Integer.BYTES;
    ByteBuffer.wrap(value).putInt(length, checksum(value, length) ^ id);
    return value;
  }

  static int rootIdOf(byte[] value) {
    int length = value.length - Integer.BYTES;
    return ByteBuffer.wrap(value).getInt(length) ^ checksum(value, length);
  }

  private static boolean isReadable(Codec<Object> codec, byte[] bytes) {
    try {
      assertThat(codec.decode(bytes) != null).isTrue();
      return true;
    } catch (UnreadableValueException e) {
      assertThat(e.getMessage()).contains("eserialize");
      return false;
    }
  }

  private Codec<Object> knowing(byte[] description) {
    if (description.length == 0
        || descriptions.stored.stream().anyMatch(known -> Arrays.equals(known, description))) {
      return codec;
    }
    Descriptions more = new Descriptions();
    more.stored.addAll(descriptions.stored);
    more.stored.add(description);
    return more.codec(loader, null);
  }

  private byte[] toInput(byte[] value) {
    int id = rootIdOf(value);
    byte[] description =
        descriptions.stored.stream().filter(each -> idOf(each) == id).findAny().orElse(new byte[0]);
    int length = value.length - Integer.BYTES;
    return ByteBuffer.allocate(2 + description.length + length)
        .putChar((char) description.length)
        .put(description)
        .put(value, 0, length)
        .array();
  }

  private static int idOf(byte[] description) {
    return checksum(description, description.length) * 0x9E3779B1;
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }
}
