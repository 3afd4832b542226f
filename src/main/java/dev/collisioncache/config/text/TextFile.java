package dev.collisioncache.config.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.collisioncache.util.Log;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * A file's characters, whichever way it was saved. Its lines end in {@code \n}.
 *
 * @param name where it came from, as a URL
 * @param guessed whether nothing in it told its encoding
 */
public record TextFile(String name, String content, boolean guessed) {
  private static final int MAX_BYTES = 10_000_000;
  private static final char BYTE_ORDER_MARK = '\ufeff';
  private static final Pattern XML_ENCODING =
      Pattern.compile("\\s*<\\?xml[^>]*encoding\\s*=\\s*[\"']([A-Za-z][\\w.-]*)");

  static TextFile read(String name, InputStream in) throws IOException {
    byte[] bytes = in.readNBytes(MAX_BYTES + 1);
    if (bytes.length > MAX_BYTES) {
      throw new CacheException(name + " is over 10 MB, the limit for a file of settings");
    }
    String known = decode(bytes);
    String content = known == null ? guess(bytes) : known;
    if (content.indexOf('\0') >= 0) {
      throw new CacheException(name + " is not a text file; save the settings as UTF-8");
    }
    // Joining files leaves marks in the middle, and DOS tools end a file with Ctrl-Z.
    return new TextFile(
        name,
        content
            .replace(String.valueOf(BYTE_ORDER_MARK), "")
            .replace("\u001a", "")
            .replace("\r\n", "\n")
            .replace('\r', '\n'),
        known == null);
  }

  /** Another code page would spell the names of caches differently. */
  public void warnIfGuessed() {
    if (guessed) {
      Log.GENERAL.warn(
          name + " is not UTF-8 and was read as Windows-1252; if that is wrong, save it as UTF-8");
    }
  }

  public String at(int line) {
    return name + ", line " + line;
  }

  public boolean hasExtension(String extension) {
    return name.toLowerCase(Locale.ROOT).endsWith("." + extension);
  }

  @Override
  public String toString() {
    return name;
  }

  private static @Nullable String decode(byte[] bytes) {
    if (bytes.length >= 4) {
      int head = ByteBuffer.wrap(bytes).getInt();
      if (head >>> 16 == 0) {
        return new String(bytes, Charset.forName("UTF-32BE"));
      }
      if ((head & 0xffff) == 0) {
        return new String(bytes, Charset.forName("UTF-32LE"));
      }
    }
    if (bytes.length >= 2) {
      // Without a mark, the zero half of an ASCII character tells the byte order.
      int head = ByteBuffer.wrap(bytes).getChar();
      if (head == 0xfeff || bytes[0] == 0) {
        return new String(bytes, UTF_16BE);
      }
      if (head == 0xfffe || bytes[1] == 0) {
        return new String(bytes, UTF_16LE);
      }
    }
    return decodeNarrow(bytes);
  }

  /** Editors change the encoding and leave XML's declaration; other text is seldom valid UTF-8. */
  private static @Nullable String decodeNarrow(byte[] bytes) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      Matcher declared =
          XML_ENCODING.matcher(new String(bytes, 0, Math.min(bytes.length, 200), ISO_8859_1));
      if (!declared.lookingAt() || !Charset.isSupported(declared.group(1))) {
        return null;
      }
      Charset charset = Charset.forName(declared.group(1));
      boolean fits = !charset.name().startsWith("UTF") && !charset.name().equals("US-ASCII");
      return fits ? new String(bytes, charset) : null;
    }
  }

  /** Takes what is not UTF-8 as Windows-1252. A file that two editors have saved holds both. */
  private static String guess(byte[] bytes) {
    CharsetDecoder utf8 = UTF_8.newDecoder();
    Charset windows = Charset.forName("windows-1252");
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer out = CharBuffer.allocate(bytes.length);
    while (utf8.decode(in, out, true).isError()) {
      out.put(new String(new byte[] {in.get()}, windows));
    }
    return out.flip().toString();
  }
}
