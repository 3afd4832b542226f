package dev.collisioncache.codec.serial;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;

/**
 * UTF-8 that also carries lone surrogates, as three bytes each. The JDK's encoder turns them into
 * '?', which would make different keys one.
 */
final class Wtf8 {
  private static final char REPLACEMENT = 0xFFFD;

  private Wtf8() {}

  static byte[] encode(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        return encodeWithSurrogates(text);
      }
    }
    return text.getBytes(UTF_8);
  }

  private static byte[] encodeWithSurrogates(String text) {
    ByteArrayOutputStream out = new ByteArrayOutputStream(text.length());
    int written = 0;
    for (int i = 0; i < text.length(); ) {
      int point = text.codePointAt(i);
      if (point >= Character.MIN_SURROGATE && point <= Character.MAX_SURROGATE) {
        out.writeBytes(text.substring(written, i).getBytes(UTF_8));
        out.write(0xED);
        out.write(0x80 | ((point >> 6) & 0x3F));
        out.write(0x80 | (point & 0x3F));
        written = i + 1;
      }
      i += Character.charCount(point);
    }
    out.writeBytes(text.substring(written).getBytes(UTF_8));
    return out.toByteArray();
  }

  static String decode(byte[] bytes, int offset, int length) throws IOException {
    String text = new String(bytes, offset, length, UTF_8);
    return text.indexOf(REPLACEMENT) < 0 ? text : decodeStrictly(bytes, offset, length);
  }

  private static String decodeStrictly(byte[] bytes, int offset, int length) throws IOException {
    ByteBuffer in = ByteBuffer.wrap(bytes, offset, length);
    CharBuffer out = CharBuffer.allocate(length);
    CharsetDecoder decoder = UTF_8.newDecoder();
    while (decoder.decode(in, out, true).isError()) {
      int at = in.position();
      if (in.remaining() < 3
          || bytes[at] != (byte) 0xED
          || (bytes[at + 1] & 0xE0) != 0xA0
          || (bytes[at + 2] & 0xC0) != 0x80) {
        throw new IOException("malformed UTF-8 at byte " + (at - offset));
      }
      out.put((char) (0xD000 | ((bytes[at + 1] & 0x3F) << 6) | (bytes[at + 2] & 0x3F)));
      in.position(at + 3);
    }
    return out.flip().toString();
  }
}
