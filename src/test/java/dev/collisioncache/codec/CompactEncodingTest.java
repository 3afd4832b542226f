package dev.collisioncache.codec;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.collisioncache.codec.Specimens.Bean;
import java.io.ObjectInputFilter;
import java.io.Serializable;
import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.sql.Timestamp;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Date;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Vector;
import java.util.zip.CRC32C;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@SuppressWarnings({"JavaUtilDate", "JdkObsolete"})
class CompactEncodingTest {
  private static final HexFormat HEX = HexFormat.of();

  private final Descriptions descriptions = new Descriptions();
  private final Codec<Object> codec = descriptions.codec();

  record Order(long id, String name, List<Object> parts) implements Serializable {}

  @Test
  void theFormatNeverChanges() {
    Order order = new Order(-2, "ab", new ArrayList<>(List.of("ab", new Date(64))));
    String name = "32" + HEX.formatHex(Order.class.getName().getBytes(UTF_8));

    assertThat(HEX.formatHex(codec.encode(order)))
        .isEqualTo("d5" + "03" + "826162" + "5002" + "0101" + "388001" + "9f14e5e5");
    assertThat(descriptions.stored)
        .singleElement()
        .extracting(HEX::formatHex)
        .isEqualTo(
            "00"
                + name
                + "00"
                + "01"
                + name
                + "0000000000000000"
                + "00"
                + "03"
                + "0269644a"
                + "046e616d654c"
                + "0570617274734c"
                + "00");
  }

  @Test
  void theCodesOfTheJdksClassesNeverChange() {
    CRC32C all = new CRC32C();
    FastPathTest.jdkValues()
        // These depend on the JVM's time zone, or on its version of Unicode.
        .filter(value -> !(value instanceof Calendar || value instanceof EnumSet<?>))
        .filter(
            value ->
                !(value instanceof List<?> list
                    && list.stream().anyMatch(Timestamp.class::isInstance)))
        .forEach(value -> all.update(HEX.formatHex(codec.encode(value)).getBytes(UTF_8)));
    assertThat(all.getValue()).isEqualTo(1006193522L);
  }

  @Test
  void aClassIsDescribedOnceAndReadAfterARestart() {
    Order order = new Order(1, "a", List.of(new Order(2, "b", List.of())));
    byte[] bytes = codec.encode(order);
    Codec<Object> restarted = descriptions.codec();

    assertThat(restarted.decode(bytes)).isEqualTo(order);
    assertThat(restarted.encode(order)).isEqualTo(bytes);
    assertThat(descriptions.stored).hasSize(1);
  }

  @Test
  void aValueMayHaveMoreClassesThanATokenCanName() {
    List<Object> arrays = new ArrayList<>();
    for (int dimensions = 2; dimensions < 72; dimensions++) {
      arrays.add(Array.newInstance(int.class, new int[dimensions]));
      arrays.add(Array.newInstance(int.class, new int[dimensions]));
    }
    assertThat(SlowLog.during(() -> codec.encode(arrays))).isEmpty();
    assertThat(
            ((List<?>) codec.decode(codec.encode(arrays)))
                .stream().map(each -> each.getClass().getName()))
        .isEqualTo(arrays.stream().map(each -> each.getClass().getName()).toList());
  }

  @Test
  void aLostOrDamagedDescriptionMakesItsValuesUnreadableUntilItIsWrittenAgain() {
    Order order = new Order(1, "a", List.of());
    byte[] bytes = codec.encode(order);
    byte[] description = descriptions.stored.get(0);
    for (int i = 0; i < description.length; i++) {
      description[i] ^= 4;
      assertUnreadable(descriptions.codec(), bytes, "description of its class is missing");
      description[i] ^= 4;
    }
    descriptions.stored.clear();
    descriptions.codec().encode(order);
    assertThat(descriptions.codec().decode(bytes)).isEqualTo(order);
  }

  @Test
  void whileNoDescriptionCanBeStoredValuesNeedNone() {
    Order order = new Order(1, "a", List.of());
    descriptions.full = true;
    byte[] selfContained = codec.encode(order);
    assertThat(descriptions.codec().decode(selfContained)).isEqualTo(order);

    descriptions.full = false;
    assertThat(codec.encode(order)).hasSizeLessThan(selfContained.length / 4);
  }

  @Test
  void aSharedStringIsStoredOnce() {
    String text = "x".repeat(1000);
    byte[] bytes = codec.encode(List.of(text, new Vector<>(List.of(text)), text));

    List<?> read = (List<?>) codec.decode(bytes);
    assertThat(bytes).hasSizeLessThan(1400);
    assertThat(read.get(0)).isSameAs(read.get(2)).isSameAs(((List<?>) read.get(1)).get(0));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itReadsAndMakesOnDemandWhatVersionOneStored(boolean compress) {
    Codec<Object> plain = Codec.of(Object.class, null, compress, RoundTrips.LOADER, null);
    Codec<Object> compact = plain.compact(descriptions);
    Order order = new Order(1, "a".repeat(100), List.of(new Date(1)));
    byte[] stored = compact.encode(order);

    assertThat(compact.format()).isEqualTo(plain.format());
    assertThat(compact.decode(plain.encode(order))).isEqualTo(order);
    assertThat(compact.mayBeCompact(stored[0])).isTrue();
    assertThat(compact.portable(stored)).isEqualTo(plain.encode(order));
    for (byte[] same : List.of(plain.encode(order), compact.encode("text"))) {
      assertThat(compact.portable(same)).isSameAs(same);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "!dev.collisioncache.codec.Specimens$Bean, true",
    "!dev.collisioncache.codec.Specimens$Base, true",
    "!dev.collisioncache.codec.Specimens$Colour, true",
    "!dev.collisioncache.codec.Specimens$Replaced, true",
    "!java.util.HashMap, true",
    "!java.lang.Number, true",
    "!java.time.LocalDate, true",
    "!java.util.Vector, true",
    "!java.util.BitSet, true",
    "maxdepth=2, true",
    "maxarray=99, true",
    "maxrefs=5, true",
    "maxbytes=50, true",
    "maxdepth=9;maxarray=100;maxrefs=200, false",
    "!java.lang.String;!java.util.TreeMap, false",
    "dev.collisioncache.**;java.util.*;java.lang.*;java.time.*;!*, false"
  })
  void aFilterJudgesAsItDoesAStream(String pattern, boolean rejects) {
    Bean bean = new Bean(1);
    bean.left = new LinkedHashMap<>(Map.of(Specimens.Colour.RED, new int[100]));
    bean.right =
        new Object[] {
          1L, LocalDate.EPOCH, new Vector<>(List.of(new BitSet())), new Specimens.Replaced("a", 0)
        };
    byte[] unfiltered = codec.encode(bean);
    ObjectInputFilter filter = ObjectInputFilter.Config.createFilter(pattern);
    Codec<Object> java = Codec.of(Object.class, null, false, RoundTrips.LOADER, filter);
    Codec<Object> compact = descriptions.codec(RoundTrips.LOADER, filter);

    if (rejects) {
      assertUnreadable(java, RoundTrips.serialize(bean), "serial filter rejects");
      assertUnreadable(compact, unfiltered, "serial filter rejects");
      assertThatExceptionOfType(CacheException.class).isThrownBy(() -> compact.encode(bean));
    } else {
      assertThat(java.decode(RoundTrips.serialize(bean))).isInstanceOf(Bean.class);
      assertThat(compact.decode(unfiltered)).isInstanceOf(Bean.class);
      assertThat(compact.encode(bean)).isEqualTo(unfiltered);
    }
  }

  @Test
  void damagedBytesAreNeverRead() {
    Random random = new Random(1);
    for (byte[] bytes : CompactTarget.samples(codec)) {
      for (int round = 0; round < 30; round++) {
        byte[] damaged = bytes.clone();
        damaged[random.nextInt(bytes.length)] ^= (byte) (1 << random.nextInt(8));
        assertUnreadable(codec, damaged, "");
        assertUnreadable(codec, Arrays.copyOf(bytes, random.nextInt(bytes.length)), "");
      }
    }
  }

  /** A checksum does not stop someone who can write to the files. */
  @Test
  void bytesWithARightChecksumCannotClaimMuchMemory() {
    Random random = new Random(1);
    int refused = 0;
    for (byte[] bytes : CompactTarget.samples(codec)) {
      for (int round = 0; round < 60; round++) {
        refused += CompactTarget.check(codec, forge(bytes, random)) ? 0 : 1;
      }
    }
    assertThat(refused).isGreaterThan(2000);
  }

  private static byte[] forge(byte[] bytes, Random random) {
    ByteBuffer forged = ByteBuffer.wrap(bytes.clone());
    int length = bytes.length - Integer.BYTES;
    int at = 1 + random.nextInt(length - 1);
    if (random.nextBoolean()) {
      forged.put(at, (byte) random.nextInt());
    } else {
      forged.putInt(at, 0xFEFFFF7F); // A length of 2^28, or a signed one of 2^27.
    }
    return CompactTarget.seal(forged.array(), CompactTarget.rootIdOf(bytes));
  }

  private static void assertUnreadable(Codec<Object> codec, byte[] bytes, String reason) {
    assertThatExceptionOfType(UnreadableValueException.class)
        .isThrownBy(() -> codec.decode(bytes))
        .withMessageContaining(reason);
  }
}
