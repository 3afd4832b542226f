package dev.collisioncache.store.redis.layout;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.collisioncache.codec.Codec;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The names of one cache's Redis keys: format 1 of docs/redis.md, which never changes. Names are
 * binary, and are held here as strings with one character for each byte.
 *
 * <p>A key's <em>home</em> is the part that its entry, guard and width share: a hash tag, then
 * {@code =} and the key's bytes, or {@code #} and its hash where bytes cannot decide equality. The
 * <em>guard</em> records who holds or loads the key. The keys that share a hash are numbered by
 * <em>position</em>, and the <em>width</em> says how many positions there are.
 */
public final class RedisLayout {
  /** Ends the name of the presence channel, whose subscribers a script counts. */
  public static final String PRESENCE = ":heard";

  private static final String ROOT = "collision:1:";
  private static final HexFormat HEX = HexFormat.of();
  private static final int KIND_LENGTH = "e:".length();
  private static final int TAG_LENGTH = "{0000}".length();
  private static final int HASHED_HOME_LENGTH = TAG_LENGTH + "#00000000".length();

  /** Holds no brace, and is the start of no other cache's prefix. */
  public final String prefix;

  /** The application's prefix must hold no brace, which would become the names' hash tag. */
  public RedisLayout(String applicationPrefix, String cacheName) {
    // A second root would put these names among those of another cache.
    String start = text(applicationPrefix.getBytes(UTF_8)).replace(ROOT, ROOT.replace(":", "%3a"));
    StringBuilder escaped = new StringBuilder(start).append(ROOT);
    Codec<String> strings =
        Codec.of(String.class, null, false, RedisLayout.class.getClassLoader(), null);
    for (byte b : strings.encode(cacheName)) {
      if (b > 0 && (Character.isLetterOrDigit(b) || b == '.' || b == '_' || b == '-')) {
        escaped.append((char) b);
      } else {
        escaped.append('%').append(HEX.toHexDigits(b));
      }
    }
    prefix = escaped.append(':').toString();
  }

  public static String text(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }

  public static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }

  public static byte[] bytes(long number) {
    return bytes(Long.toString(number));
  }

  public static String prefixOf(String name) {
    return name.substring(0, name.indexOf(':', name.indexOf(ROOT) + ROOT.length()) + 1);
  }

  public static String exactHome(byte[] key) {
    return home("=" + text(key));
  }

  public static String hashedHome(int hash) {
    return home("#" + HEX.toHexDigits(hash));
  }

  private static String home(String id) {
    CRC32C crc = new CRC32C();
    crc.update(bytes(id));
    return "{" + HEX.toHexDigits((short) crc.getValue()) + "}" + id;
  }

  public String entry(EntryLocation location) {
    return name("e:", location);
  }

  public String guard(EntryLocation location) {
    return name("g:", location);
  }

  public String width(EntryLocation location) {
    return prefix + "w:" + location.home();
  }

  public String format() {
    return prefix + "format";
  }

  public String deadlines() {
    return prefix + "deadlines";
  }

  /** Channels, unlike keys, are common to all of a server's databases. */
  public String channel(int database) {
    return prefix + "changes:" + database;
  }

  /** Returns a pattern for the channel of every cache in a database. */
  public static String channels(int database) {
    return "*" + ROOT + "*:changes:" + database;
  }

  public String entries() {
    return pattern("e:");
  }

  public String guards() {
    return pattern("g:");
  }

  public String widths() {
    return pattern("w:");
  }

  public String everything() {
    return pattern("");
  }

  /** Returns the home in the name of an entry or a width. */
  public String homeOf(String name) {
    String rest = name.substring(Math.min(name.length(), prefix.length() + KIND_LENGTH));
    return rest.startsWith("#", TAG_LENGTH) && rest.length() > HASHED_HOME_LENGTH
        ? rest.substring(0, HASHED_HOME_LENGTH)
        : rest;
  }

  /**
   * Returns the location that an entry's or a width's name stands for, or null if it is no such
   * name. A hashed key is not in the name, and is left empty.
   */
  public @Nullable EntryLocation locationOf(String name) {
    String home = homeOf(name);
    if (!name.startsWith(prefix) || home.length() <= TAG_LENGTH) {
      return null;
    }
    if (home.charAt(TAG_LENGTH) == '=') {
      return new EntryLocation(home, EntryLocation.EXACT, bytes(home.substring(TAG_LENGTH + 1)));
    }
    String suffix = name.substring(prefix.length() + KIND_LENGTH + home.length());
    return home.charAt(TAG_LENGTH) == '#' && suffix.matches("(\\.[1-9]\\d{0,8})?")
        ? new EntryLocation(
            home, suffix.isEmpty() ? 0 : Integer.parseInt(suffix.substring(1)), new byte[0])
        : null;
  }

  /** Leaves out the names that stand for no location. */
  public List<EntryLocation> locationsOf(List<String> names) {
    return names.stream().flatMap(name -> Stream.ofNullable(locationOf(name))).toList();
  }

  /** Returns the location of a stored entry, or null if the entry does not fit its name. */
  public @Nullable EntryLocation locationOf(String name, StoredEntry stored) {
    EntryLocation location = name.startsWith(prefix + "e:") ? locationOf(name) : null;
    byte[] key = stored.key();
    if (location == null || location.isHashed() != (key != null)) {
      return null;
    }
    return key == null ? location : location.at(location.position(), key);
  }

  private String pattern(String kind) {
    return prefix.replaceAll("[*?\\[\\]\\\\]", "\\\\$0") + kind + "*";
  }

  private String name(String kind, EntryLocation location) {
    return prefix
        + kind
        + (location.position() > 0 ? location.home() + "." + location.position() : location.home());
  }
}
