package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.ReleaseFiles.WRITTEN;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.codec.Codec;
import dev.collisioncache.fuzz.FuzzTarget;
import dev.collisioncache.fuzz.SeedClasses;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import javax.cache.CacheException;

/**
 * Opens a file cache of one page. It must be refused with an error that names the directory, or be
 * sound, usable, and sound again when it is next opened.
 *
 * <p>An input is a byte that picks the expiry settings, a length of two bytes, the header without
 * this page and its checksum, and the page. Eight bytes of the page that start with {@link #MARK}
 * become a word with the right check, and a record that starts so gets the right checksum.
 */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer here is a whole array.
public final class RecoveryTarget implements FuzzTarget {
  private static final char MARK = 0xFEFE;
  private static final int HEADER_START = 1 + Character.BYTES;
  private static final int PAGE_SIZE = 2 * KB;

  private final SeedClasses loader = new SeedClasses();
  private final Codec<Object> codec = Codec.of(Object.class, null, false, loader, null);
  private final List<byte[]> seeds = new ArrayList<>();
  private final Path directory;
  private final Path header;

  public RecoveryTarget(Path directory) throws IOException {
    this.directory = directory;
    byte[] order;
    try (CollisionCache<Object, Object> cache = open(0)) {
      cache.put(ReleaseFiles.key(1), ReleaseFiles.order(1));
      order = codec.encode(ReleaseFiles.order(2));
    }
    header = Fixtures.files(directory, "header").get(0);
    byte[] current = Files.readAllBytes(header);
    int pages = Fixtures.files(directory, ".page").size();
    current = Arrays.copyOf(current, current.length - (3 * pages + 1) * Integer.BYTES);
    // Format 1 has nothing between the formats of keys and values and the list of pages.
    byte[] first = Arrays.copyOf(current, 26 + 2 * codec.format().length());
    first[8] = 1;
    byte[] page = samplePage(order);
    for (int expiry = 0; expiry < 3; expiry++) {
      seeds.add(input(expiry, current, page));
    }
    seeds.add(input(0, first, page));
    loader.seal();
  }

  @Override
  public List<byte[]> seeds() {
    return seeds;
  }

  /** Has marked words: small headers of each kind, links, lengths and times. */
  @Override
  public List<String> dictionary() {
    return LongStream.concat(
            LongStream.range(0, 32).map(i -> Block.header((int) i % 8, 8 << (i / 8))),
            LongStream.of(0, -1, 1L << 24, 2L << 24, (1L << 47) - 1, Block.SUCCESSOR, 1L << 32))
        .mapToObj(number -> buffer(Long.BYTES).putLong(marked(number)).array())
        .map(word -> new String(word, ISO_8859_1))
        .toList();
  }

  @Override
  public boolean check(byte[] input) throws IOException {
    if (input.length < HEADER_START) {
      return false;
    }
    install(input);
    try (Warnings warnings = new Warnings()) {
      CollisionCache<Object, Object> opened;
      try {
        opened = open(input[0]);
      } catch (CacheException e) {
        assertThat(e.getMessage()).contains(header.getParent().toString());
        return false;
      }
      try (CollisionCache<Object, Object> cache = opened) {
        checkSound(cache);
        cache.put("new", "entry");
      }
      try (CollisionCache<Object, Object> cache = open(input[0])) {
        checkSound(cache);
        assertThat(cache.getIfPresent("new")).isEqualTo("entry");
      }
      return warnings.messages().isEmpty();
    }
  }

  /** Each key that the cache lists can be looked up, and is listed once. */
  static <K, V> void checkSound(CollisionCache<K, V> cache) {
    audit(cache);
    List<K> keys = new ArrayList<>();
    cache.forEach(entry -> keys.add(entry.getKey()));
    assertThat(keys).doesNotHaveDuplicates().allMatch(key -> cache.getIfPresent(key) != null);
    audit(cache);
  }

  private CollisionCache<Object, Object> open(int expiry) {
    CollisionBuilder<Object, Object> builder =
        Fixtures.builder(Object.class, Object.class, Storage.FILE, directory, 96 * KB)
            .setClassLoader(loader)
            .setClock(() -> WRITTEN);
    return switch (Math.floorMod(expiry, 3)) {
      case 1 -> builder.setExpireAfterWrite(Duration.ofMinutes(1)).build();
      case 2 -> builder.setExpireAfterAccess(Duration.ofMinutes(1)).build();
      default -> builder.build();
    };
  }

  private void install(byte[] input) throws IOException {
    for (Path file : Fixtures.files(directory, "")) {
      Files.delete(file);
    }
    int length = Math.min(ByteBuffer.wrap(input).getChar(1), input.length - HEADER_START);
    ByteBuffer list = buffer(length + 4 * Integer.BYTES).put(input, HEADER_START, length);
    byte[] listed = list.putInt(1).putInt(PAGE_SIZE).putInt(ForgedPages.SALT).array();
    list.putInt(ForgedPages.crc(listed, 0, list.position()));
    Files.write(header, listed);

    int start = HEADER_START + length;
    ByteBuffer page =
        buffer(PAGE_SIZE).put(input, start, Math.min(PAGE_SIZE, input.length - start));
    // From the end, because a record's checksum covers whatever lies inside it.
    for (int offset = PAGE_SIZE - Long.BYTES; offset >= 0; offset -= Long.BYTES) {
      if (page.getChar(offset) == MARK) {
        long number = page.getLong(offset) >> Character.SIZE;
        ForgedPages.word(page, offset, number);
        if (Block.kind(number) >= Block.WHOLE) {
          ForgedPages.seal(page, offset, number);
        }
      }
    }
    String name = ForgedPages.fileName(1, PAGE_SIZE, codec.format(), codec.format());
    Files.write(header.resolveSibling(name), page.array());
  }

  /** Holds each kind of block that a file can. */
  private byte[] samplePage(byte[] order) {
    long later = WRITTEN.plusSeconds(3600).toEpochMilli();
    ByteBuffer page = buffer(PAGE_SIZE);
    byte[] one = codec.encode("one");
    record(page, Block.WHOLE, 0, one, one);
    record(page, Block.WHOLE, 1, codec.encode(2L), order, later);
    record(page, Block.WHOLE, 7, codec.encode(ReleaseFiles.key(3)), one, later, later, later);
    page.putLong(marked(Block.header(Block.FREE, 32))).put(new byte[24]);
    page.putLong(marked(Block.header(Block.BUSY, 16))).putLong(0);

    byte[] key = codec.encode("split");
    byte[] value = codec.encode("in two pieces");
    byte[] none = {};
    long second = record(page, Block.PIECE, 0, none, Arrays.copyOfRange(value, 5, value.length), 0);
    long first = record(page, Block.PIECE, 0, none, Arrays.copyOf(value, 5), second);
    record(page, Block.SPLIT, 0, key, none, first, value.length, RecordLayout.crc(key, value));

    page.putLong(marked(Block.header(Block.FREE, page.remaining() - Long.BYTES)));
    return page.putLong(PAGE_SIZE - Long.BYTES, marked(Block.end((char) 1))).array();
  }

  /** Appends a record, and returns its address. */
  private static long record(
      ByteBuffer page, int kind, int times, byte[] key, byte[] value, long... words) {
    int offset = page.position();
    int length = Block.PREFIX + Long.BYTES * words.length + key.length + value.length;
    long header = Block.header(kind, length, times, key.length);
    page.putLong(marked(header)).putLong(0);
    LongStream.of(words).forEach(word -> page.putLong(marked(word)));
    page.put(key).put(value).position(offset + Block.size(header));
    return 1L << 24 | offset / Long.BYTES;
  }

  private static byte[] input(int expiry, byte[] header, byte[] page) {
    ByteBuffer input = ByteBuffer.allocate(HEADER_START + header.length + page.length);
    return input.put((byte) expiry).putChar((char) header.length).put(header).put(page).array();
  }

  private static long marked(long number) {
    return number << Character.SIZE | MARK;
  }

  private static ByteBuffer buffer(int size) {
    return ByteBuffer.allocate(size).order(LITTLE_ENDIAN);
  }
}
