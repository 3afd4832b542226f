package dev.collisioncache.store.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.collisioncache.codec.Codec;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.ByteChannel;
import java.nio.channels.Channels;
import java.nio.channels.Pipe;
import java.nio.channels.ReadableByteChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class SnapshotFormatTest {
  private static final List<SnapshotEntry<Long, String>> TWO =
      List.of(
          new SnapshotEntry<>(1L, "one", Long.MAX_VALUE),
          new SnapshotEntry<>(-2L, "zwölf", 1_700_000_000_000L));
  private static final int WHOLE_FRAME = Frames.MAX_CONTENT + 2 * Integer.BYTES;

  private final SnapshotFormat<Long, String> snapshots =
      new SnapshotFormat<>(codec(Long.class, false), codec(String.class, false));

  @Test
  void formatOneIsWrittenAndReadAsItAlwaysWas() throws IOException {
    byte[] golden;
    try (InputStream in = getClass().getResourceAsStream("format-1.snapshot")) {
      golden = in.readAllBytes();
    }
    ReadableByteChannel in = channel(golden);
    assertThat(read(in)).isEqualTo(TWO);
    assertThat(snapshots.readKeys(in)).containsExactly(7L, 8L);

    ByteArrayOutputStream out = new ByteArrayOutputStream();
    assertThat(snapshots.writeEntries(TWO.iterator(), Channels.newChannel(out))).isEqualTo(2);
    assertThat(snapshots.writeKeys(List.of(7L, 8L).iterator(), Channels.newChannel(out)))
        .isEqualTo(2);
    assertThat(out.toByteArray()).isEqualTo(golden);
  }

  @Test
  void writesFollowEachOtherOnAChannelThatMovesFewBytesAtATime() throws IOException {
    List<SnapshotEntry<Long, String>> large =
        List.of(new SnapshotEntry<>(1L, "x".repeat(300_000), 5), new SnapshotEntry<>(2L, "", -1));
    Trickle channel = new Trickle();
    snapshots.writeEntries(large.iterator(), channel);
    snapshots.writeKeys(List.<Long>of().iterator(), channel);
    snapshots.writeEntries(List.<SnapshotEntry<Long, String>>of().iterator(), channel);
    snapshots.writeEntries(items(5000).iterator(), channel);
    channel.bytes.flip();

    assertThat(read(channel)).isEqualTo(large);
    assertThat(snapshots.readKeys(channel)).isEmpty();
    assertThat(read(channel)).isEmpty();
    assertThat(read(channel)).isEqualTo(items(5000));
    assertThat(snapshots.readEntries(channel, item -> {})).isEqualTo(-1);
    assertThatIOException()
        .isThrownBy(() -> snapshots.readKeys(channel))
        .isInstanceOf(EOFException.class);
  }

  @Test
  void contentMayEndAnywhereAroundTheEndOfAFrame() throws IOException {
    for (int length = Frames.MAX_CONTENT - 200; length < Frames.MAX_CONTENT - 120; length++) {
      List<SnapshotEntry<Long, String>> items =
          List.of(new SnapshotEntry<>(1L, "x".repeat(length), 1234567890123L));
      ReadableByteChannel in = channel(write(items));
      assertThat(read(in)).isEqualTo(items);
      assertThat(snapshots.readEntries(in, item -> {})).isEqualTo(-1);
    }
  }

  @Test
  void namesWhatDoesNotMatch() throws IOException {
    byte[] bytes = write(TWO);
    assertThatIOException()
        .isThrownBy(() -> snapshots.readKeys(channel(bytes)))
        .withMessageContaining("entries, not keys");
    SnapshotFormat<Integer, String> otherKeys =
        new SnapshotFormat<>(codec(Integer.class, false), codec(String.class, false));
    assertThatIOException()
        .isThrownBy(() -> otherKeys.readEntries(channel(bytes), item -> {}))
        .withMessageContainingAll("keys", "java.lang.Long", "java.lang.Integer");
    SnapshotFormat<Long, String> compressed =
        new SnapshotFormat<>(codec(Long.class, false), codec(String.class, true));
    assertThatIOException()
        .isThrownBy(() -> compressed.readEntries(channel(bytes), item -> {}))
        .withMessageContainingAll("values", "compression=none", "compression=lz4");
    assertThatIOException()
        .isThrownBy(() -> read(channel("some other kind of file".getBytes(UTF_8))))
        .withMessageContaining("Not a Collision snapshot");
    bytes[Frames.PREAMBLE_BYTES - 1] = 2;
    assertThatIOException()
        .isThrownBy(() -> read(channel(bytes)))
        .withMessageContaining("format 2, newer");
  }

  @Test
  void aValueThatCannotBeSerializedIsAnIoException() {
    SnapshotFormat<Long, Object> untyped =
        new SnapshotFormat<>(codec(Long.class, false), codec(Object.class, false));
    List<SnapshotEntry<Long, Object>> items = List.of(new SnapshotEntry<>(1L, new Object(), 0));
    assertThatIOException()
        .isThrownBy(() -> untyped.writeEntries(items.iterator(), new Trickle()))
        .withMessageContaining(
            "java.lang.Object is not Serializable; make it so, or set a value-serializer");
  }

  @Test
  void everyTruncationAndEveryFlippedBitIsRefused() throws IOException {
    byte[] bytes = write(TWO);
    for (int length = 1; length < bytes.length; length++) {
      byte[] cut = Arrays.copyOf(bytes, length);
      assertThatIOException()
          .isThrownBy(() -> read(channel(cut)))
          .withMessageContaining("truncated");
    }
    for (int bit = 0; bit < bytes.length * 8; bit++) {
      byte[] damaged = bytes.clone();
      damaged[bit / 8] ^= (byte) (1 << (bit % 8));
      assertThat(deliveredBeforeFailure(damaged)).isEmpty();
    }
  }

  @Test
  void randomDamageDeliversOnlySoundEntries() throws IOException {
    List<SnapshotEntry<Long, String>> items = items(6000);
    byte[] bytes = write(items);
    Random random = new Random(1);
    int mostDelivered = 0;
    for (int round = 0; round < 200; round++) {
      byte[] damaged = bytes.clone();
      int at = random.nextInt(bytes.length - 16);
      damaged[at] ^= (byte) (1 + random.nextInt(255));
      Arrays.fill(damaged, at + 1, at + 1 + random.nextInt(16), (byte) random.nextInt());
      List<SnapshotEntry<Long, String>> delivered = deliveredBeforeFailure(damaged);
      assertThat(delivered).isEqualTo(items.subList(0, delivered.size()));
      mostDelivered = Math.max(mostDelivered, delivered.size());
    }
    assertThat(mostDelivered).isPositive();
  }

  @Test
  void aRepeatedFrameIsDamage() throws IOException {
    byte[] bytes = write(List.of(new SnapshotEntry<>(1L, "abc".repeat(100_000), 0)));
    int second = Frames.PREAMBLE_BYTES + WHOLE_FRAME;
    System.arraycopy(bytes, second, bytes, second + WHOLE_FRAME, WHOLE_FRAME);
    assertThat(deliveredBeforeFailure(bytes)).isEmpty();
  }

  @Test
  void nonsenseUnderAValidChecksumIsAnIoExceptionAtWorst() throws IOException {
    byte[] bytes = write(TWO);
    int[] lengths = {Integer.MAX_VALUE, Integer.MIN_VALUE, -1, -2, 0, 1 << 30};
    Random random = new Random(2);
    int start = Frames.PREAMBLE_BYTES;
    int end = bytes.length - Integer.BYTES;
    int refused = 0;
    for (int round = 0; round < 5000; round++) {
      ByteBuffer forged = ByteBuffer.wrap(bytes.clone());
      int value = random.nextBoolean() ? lengths[random.nextInt(lengths.length)] : random.nextInt();
      forged.putInt(random.nextInt(start + 4, end - 3), value);
      refused += SnapshotTarget.check(snapshots, false, forged.array()) ? 0 : 1;
    }
    assertThat(refused).isGreaterThan(2500);
  }

  @Test
  void anInterruptEndsTheWaitForANonBlockingChannel() throws IOException {
    Pipe pipe = Pipe.open();
    try (Pipe.SourceChannel source = pipe.source();
        Pipe.SinkChannel unused = pipe.sink()) {
      source.configureBlocking(false);
      Thread.currentThread().interrupt();
      assertThatIOException()
          .isThrownBy(() -> read(source))
          .isInstanceOf(InterruptedIOException.class);
    } finally {
      Thread.interrupted();
    }
  }

  private List<SnapshotEntry<Long, String>> deliveredBeforeFailure(byte[] bytes) {
    List<SnapshotEntry<Long, String>> delivered = new ArrayList<>();
    assertThatIOException().isThrownBy(() -> snapshots.readEntries(channel(bytes), delivered::add));
    return delivered;
  }

  private byte[] write(List<SnapshotEntry<Long, String>> items) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    snapshots.writeEntries(items.iterator(), Channels.newChannel(out));
    return out.toByteArray();
  }

  private List<SnapshotEntry<Long, String>> read(ReadableByteChannel channel) throws IOException {
    List<SnapshotEntry<Long, String>> items = new ArrayList<>();
    long count = snapshots.readEntries(channel, items::add);
    assertThat(count).isEqualTo(items.size());
    return items;
  }

  private static List<SnapshotEntry<Long, String>> items(int count) {
    return LongStream.range(0, count)
        .mapToObj(i -> new SnapshotEntry<>(i, "value " + i, i * 31))
        .toList();
  }

  private static ReadableByteChannel channel(byte[] bytes) {
    return Channels.newChannel(new ByteArrayInputStream(bytes));
  }

  private static <T> Codec<T> codec(Class<T> type, boolean compress) {
    return Codec.of(type, null, compress, SnapshotFormatTest.class.getClassLoader(), null);
  }

  /** Moves a few bytes a call, and now and then none. */
  private static final class Trickle implements ByteChannel {
    final ByteBuffer bytes = ByteBuffer.allocate(1 << 20);
    private final Random random = new Random(3);

    @Override
    public int read(ByteBuffer target) {
      return bytes.hasRemaining() ? move(bytes, target) : -1;
    }

    @Override
    public int write(ByteBuffer source) {
      return move(source, bytes);
    }

    private int move(ByteBuffer from, ByteBuffer to) {
      int most = random.nextInt(2000) == 0 ? 0 : 1 + random.nextInt(7);
      int count = Math.min(most, Math.min(from.remaining(), to.remaining()));
      for (int i = 0; i < count; i++) {
        to.put(from.get());
      }
      return count;
    }

    @Override
    public boolean isOpen() {
      return true;
    }

    @Override
    public void close() {
      throw new AssertionError("The channel is the caller's");
    }
  }
}
