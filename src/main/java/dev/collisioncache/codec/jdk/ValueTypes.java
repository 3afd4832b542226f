package dev.collisioncache.codec.jdk;

import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.serial.ByteInput;
import dev.collisioncache.codec.serial.ByteOutput;
import java.io.IOException;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.net.URI;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Currency;
import java.util.Locale;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** Numbers, arrays of primitives, constants and other simple values: codes 16 to 55. */
@SuppressWarnings("UnnecessaryStringBuilder") // Users' values hold them.
final class ValueTypes {
  private ValueTypes() {}

  static void addTo(JdkTypes types) {
    addBoxes(types);
    addArrays(types);
    addImmutables(types);
    addMutables(types);
    types.constant(44, Collections.emptyList());
    types.constant(45, Collections.emptySet());
    types.constant(46, Collections.emptyMap());
    types.constant(47, Collections.emptyNavigableSet());
    types.constant(48, Collections.emptyNavigableMap());
    types.constant(49, Collections.reverseOrder());
    types.constant(50, String.CASE_INSENSITIVE_ORDER);
  }

  private static void addBoxes(JdkTypes types) {
    types.box(16, Boolean.class, (b, out) -> out.writeByte(b ? 1 : 0), in -> in.readByte() != 0);
    types.box(17, Byte.class, (n, out) -> out.writeByte(n), in -> (byte) in.readByte());
    types.box(18, Character.class, (c, out) -> out.writeSigned(c), in -> (char) in.readInt());
    types.box(19, Short.class, (n, out) -> out.writeSigned(n), in -> (short) in.readInt());
    types.box(20, Integer.class, (n, out) -> out.writeSigned(n), ByteInput::readInt);
    types.box(21, Long.class, (n, out) -> out.writeSigned(n), ByteInput::readSigned);
    types.box(22, Float.class, (n, out) -> out.writeFloat(n), ByteInput::readFloat);
    types.box(23, Double.class, (n, out) -> out.writeDouble(n), ByteInput::readDouble);
  }

  private static void addArrays(JdkTypes types) {
    types.mutable(
        24, byte[].class, (a, out) -> out.writeBytes(a), ByteInput::readBytes, byte[]::clone);
    types.mutable(
        25, boolean[].class, ValueTypes::writeBooleans, ValueTypes::readBooleans, boolean[]::clone);
    addArray(
        types,
        26,
        char[].class,
        2,
        (b, a) -> b.asCharBuffer().put(a),
        (b, a) -> b.asCharBuffer().get(a),
        char[]::clone);
    addArray(
        types,
        27,
        short[].class,
        2,
        (b, a) -> b.asShortBuffer().put(a),
        (b, a) -> b.asShortBuffer().get(a),
        short[]::clone);
    addArray(
        types,
        28,
        int[].class,
        4,
        (b, a) -> b.asIntBuffer().put(a),
        (b, a) -> b.asIntBuffer().get(a),
        int[]::clone);
    addArray(
        types,
        29,
        long[].class,
        8,
        (b, a) -> b.asLongBuffer().put(a),
        (b, a) -> b.asLongBuffer().get(a),
        long[]::clone);
    addArray(
        types,
        30,
        float[].class,
        4,
        (b, a) -> b.asFloatBuffer().put(a),
        (b, a) -> b.asFloatBuffer().get(a),
        float[]::clone);
    addArray(
        types,
        31,
        double[].class,
        8,
        (b, a) -> b.asDoubleBuffer().put(a),
        (b, a) -> b.asDoubleBuffer().get(a),
        double[]::clone);
  }

  private static void addImmutables(JdkTypes types) {
    types.immutable(32, BigInteger.class, ValueTypes::writeInteger, ValueTypes::readInteger);
    types.<BigDecimal>immutable(
        33,
        BigDecimal.class,
        (number, out) -> {
          writeInteger(number.unscaledValue(), out);
          out.writeSigned(number.scale());
        },
        in ->
            in.readByte() == 0
                ? BigDecimal.valueOf(in.readSigned(), in.readInt())
                : new BigDecimal(new BigInteger(in.readBytes()), in.readInt()));
    types.<UUID>immutable(
        34,
        UUID.class,
        (id, out) -> {
          out.writeFixedLong(id.getMostSignificantBits());
          out.writeFixedLong(id.getLeastSignificantBits());
        },
        in -> new UUID(in.readFixedLong(), in.readFixedLong()));
    types.immutable(35, Locale.class, ValueTypes::writeLocale, ValueTypes::readLocale);
    addText(types, 36, MathContext.class, MathContext::new);
    addText(types, 37, Currency.class, Currency::getInstance);
    addText(types, 38, URI.class, URI::create);
  }

  private static void addMutables(JdkTypes types) {
    types.<AtomicBoolean>mutable(
        39,
        AtomicBoolean.class,
        (flag, out) -> out.writeByte(flag.get() ? 1 : 0),
        in -> new AtomicBoolean(in.readByte() != 0),
        flag -> new AtomicBoolean(flag.get()));
    types.<AtomicInteger>mutable(
        40,
        AtomicInteger.class,
        (n, out) -> out.writeSigned(n.get()),
        in -> new AtomicInteger(in.readInt()),
        n -> new AtomicInteger(n.get()));
    types.<AtomicLong>mutable(
        41,
        AtomicLong.class,
        (n, out) -> out.writeSigned(n.get()),
        in -> new AtomicLong(in.readSigned()),
        n -> new AtomicLong(n.get()));
    types.<StringBuilder>mutable(
        42,
        StringBuilder.class,
        (text, out) -> {
          out.writeSigned(text.capacity());
          out.writeString(text.toString());
        },
        in -> new StringBuilder(in.claim(in.readInt())).append(in.readString()),
        text -> new StringBuilder(text.capacity()).append(text));
    types.<BitSet>mutable(
        43,
        BitSet.class,
        (bits, out) -> {
          long[] words = wordsOf(bits);
          out.writeArray(words.length, Long.BYTES).asLongBuffer().put(words);
        },
        in -> {
          ByteBuffer bytes = in.readArray(Long.BYTES);
          long[] words = new long[bytes.remaining() / Long.BYTES];
          bytes.asLongBuffer().get(words);
          return bitSetOf(words);
        },
        bits -> bitSetOf(wordsOf(bits)));
  }

  private static <T> void addArray(
      JdkTypes types,
      int code,
      Class<T> type,
      int width,
      BiConsumer<ByteBuffer, T> put,
      BiConsumer<ByteBuffer, T> get,
      UnaryOperator<T> copier) {
    types.mutable(
        code,
        type,
        (array, out) -> put.accept(out.writeArray(Array.getLength(array), width), array),
        in -> {
          ByteBuffer bytes = in.readArray(width);
          T array = type.cast(Array.newInstance(type.componentType(), bytes.remaining() / width));
          get.accept(bytes, array);
          return array;
        },
        copier);
  }

  /** Adds an immutable class that can parse what its toString gives. */
  static <T> void addText(
      JdkTypes types, int code, Class<? extends T> type, Function<String, T> parser) {
    types.<T>immutable(
        code,
        type,
        (value, out) -> out.writeString(value.toString()),
        in -> parser.apply(in.readString()));
  }

  private static void writeBooleans(boolean[] array, ByteOutput out) {
    out.writeUnsigned(array.length);
    for (boolean element : array) {
      out.writeByte(element ? 1 : 0);
    }
  }

  private static boolean[] readBooleans(ByteInput in) throws IOException {
    boolean[] array = new boolean[in.readLength()];
    for (int i = 0; i < array.length; i++) {
      array[i] = in.readByte() != 0;
    }
    return array;
  }

  private static void writeInteger(BigInteger number, ByteOutput out) {
    if (number.bitLength() < Long.SIZE) {
      out.writeByte(0);
      out.writeSigned(number.longValue());
    } else {
      out.writeByte(1);
      out.writeBytes(number.toByteArray());
    }
  }

  private static BigInteger readInteger(ByteInput in) throws IOException {
    return in.readByte() == 0
        ? BigInteger.valueOf(in.readSigned())
        : new BigInteger(in.readBytes());
  }

  /** A language tag cannot hold every variant, and the constructor takes no script or extension. */
  private static void writeLocale(Locale locale, ByteOutput out) {
    if (new Locale(locale.getLanguage(), locale.getCountry(), locale.getVariant()).equals(locale)) {
      out.writeByte(0);
      out.writeString(locale.getLanguage());
      out.writeString(locale.getCountry());
      out.writeString(locale.getVariant());
    } else {
      String tag = locale.toLanguageTag();
      Fallback.unless(Locale.forLanguageTag(tag).equals(locale), "a Locale has no language tag");
      out.writeByte(1);
      out.writeString(tag);
    }
  }

  private static Locale readLocale(ByteInput in) throws IOException {
    return in.readByte() == 0
        ? new Locale(in.readString(), in.readString(), in.readString())
        : Locale.forLanguageTag(in.readString());
  }

  /** Like serialization, clone keeps a size that the user chose, and trims any other. */
  private static long[] wordsOf(BitSet bits) {
    return Arrays.copyOf(bits.toLongArray(), ((BitSet) bits.clone()).size() / Long.SIZE);
  }

  private static BitSet bitSetOf(long[] words) {
    BitSet bits = BitSet.valueOf(words);
    if (bits.size() == words.length * Long.SIZE) {
      return bits;
    }
    BitSet sized = new BitSet(words.length * Long.SIZE);
    sized.or(bits);
    return sized;
  }
}
