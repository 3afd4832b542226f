package dev.collisioncache.store.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.fuzz.FuzzTarget;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.client.RedisAddress;
import dev.collisioncache.store.redis.layout.ChangeMessage;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.StoredEntry;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads each input as a URI, an entry, a message and a key's name. No client is made. */
public final class RedisTarget implements FuzzTarget {
  private static final RedisLayout LAYOUT = new RedisLayout("", "c");
  private static final Pattern REFUSAL =
      Pattern.compile("Cache 'c': redis-uri (must|has|takes) .*");

  @Override
  public List<byte[]> seeds() {
    String times = RedisLayout.text(StoredEntry.times(new Lifetime(5000, Lifetime.NEVER, 9), 0, 1));
    String entry = "\3" + times + "\0\0\0\3keyvalue";
    return Stream.of(
            "redis://localhost",
            "redis://:hunter2@127.0.0.1:6379,localhost:2/15?clientName=a%20b",
            "rediss://localhost?database=1&cacert=a.pem&cert=b.pem&key=c.pem&verifyPeer=none",
            "rediss-sentinel://app:hunter2@localhost:1,[::1]/3?sentinelPassword=hunter2#main",
            "redis-sentinel://localhost?sentinelMasterId=main&sentinelUsername=app",
            "\0value",
            "\1" + times + "value",
            entry,
            "0123456789abcdef\1\0\0\0\4\0\0\0\2name\0a" + entry,
            LAYOUT.entry(new EntryLocation(RedisLayout.hashedHome(7), 12, new byte[0])),
            LAYOUT.entry(
                new EntryLocation(
                    RedisLayout.exactHome(new byte[3]), EntryLocation.EXACT, new byte[3])))
        .map(RedisLayout::bytes)
        .toList();
  }

  @Override
  public List<String> dictionary() {
    return List.of(
        ("rediss -sentinel :// @ : , [::1] / ? & = # % %40 %zz 65536 0 999999999 hunter2 timeout="
                + " database= verifyPeer= cert= key= sentinelMasterId= .1 {0000} \177\360\0\0\0\0\0\0"
                + " \377\360\0\0\0\0\0\0 \177\370 \177\377\377\377 \377\377\377\377")
            .split(" "));
  }

  @Override
  public boolean check(byte[] input) {
    String text = new String(input, ISO_8859_1);
    return List.of(checkUri(text), checkEntry(input), checkMessage(input), checkName(LAYOUT, text))
        .contains(true);
  }

  /** An error must not show a password, for which the samples have "hunter2". */
  public static boolean checkUri(String uri) {
    RedisAddress address;
    try {
      address = RedisAddress.parse("c", uri);
    } catch (IllegalArgumentException e) {
      assertThat(e.getMessage()).matches(REFUSAL).doesNotContain("hunter2");
      assertThat(e).isExactlyInstanceOf(IllegalArgumentException.class).hasNoCause();
      return false;
    }
    assertThat(address.hosts())
        .isNotEmpty()
        .allMatch(host -> host.port() > 0 && host.port() < 65_536);
    assertThat(address.database()).isNotNegative();
    return true;
  }

  public static boolean checkEntry(byte[] raw) {
    StoredEntry entry = StoredEntry.parse(ByteBuffer.wrap(raw));
    if (entry != null) {
      assertThat(entry.value().length).isLessThan(raw.length);
      Lifetime times = entry.lifetime(1000, 50);
      assertThat(List.of(times.deadline(), times.limit(), times.refreshAt()))
          .allMatch(time -> time >= 50);
    }
    return entry != null;
  }

  public static boolean checkMessage(byte[] raw) {
    ChangeMessage message = ChangeMessage.parse(raw);
    if (message != null) {
      int entries = message.before().remaining() + message.after().remaining();
      assertThat(25 + message.name().length() + entries).isEqualTo(raw.length);
    }
    return message != null;
  }

  /** A name that is taken for an entry's must be the one that its location is written under. */
  public static boolean checkName(RedisLayout layout, String name) {
    EntryLocation location = layout.locationOf(name);
    if (location != null && name.startsWith(layout.prefix + "e:")) {
      assertThat(layout.entry(location)).isEqualTo(name);
    }
    return location != null;
  }
}
