package dev.collisioncache.store.redis.layout;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.RedisTarget;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Seeded property tests of what is read from a server. */
class ParsingTest {
  private final Random random = new Random(17);

  @Test
  void anEntryComesBackAndEachCutInItsHeaderIsNoticed() {
    for (int round = 0; round < 2000; round++) {
      byte[] key = random.nextBoolean() ? bytes() : null;
      byte[] value = bytes();
      Lifetime lifetime = random.nextBoolean() ? new Lifetime(time(), time(), time()) : null;
      ByteBuffer raw = ByteBuffer.allocate(200);
      raw.put((byte) ((lifetime == null ? 0 : 1) + (key == null ? 0 : 2)));
      if (lifetime != null) {
        raw.put(StoredEntry.times(lifetime, 0, round));
      }
      if (key != null) {
        raw.putInt(key.length).put(key);
      }
      int header = raw.position();
      raw.put(value).flip();

      StoredEntry entry = StoredEntry.parse(raw.duplicate());
      assertThat(entry.key()).isEqualTo(key);
      assertThat(entry.value()).isEqualTo(value);
      assertThat(entry.stamp()).isEqualTo(lifetime == null ? 0 : round);
      assertThat(entry.lifetime(0, 0)).isEqualTo(lifetime == null ? Lifetime.ETERNAL : lifetime);
      assertThat(StoredEntry.parse(raw.limit(random.nextInt(header)))).isNull();
    }
  }

  @Test
  void noBytesThrowOrGiveMoreThanTheyHold() {
    int entries = 0;
    int messages = 0;
    for (int round = 0; round < 20_000; round++) {
      byte[] raw = bytes();
      for (int i = 0; i < raw.length; i++) {
        raw[i] = random.nextInt(8) == 0 ? raw[i] : (byte) (random.nextInt(4) * random.nextInt(2));
      }
      entries += RedisTarget.checkEntry(raw) ? 1 : 0;
      messages += RedisTarget.checkMessage(raw) ? 1 : 0;
    }
    assertThat(List.of(entries, messages)).allMatch(count -> count > 100 && count < 20_000);
  }

  @Test
  void aNameGivesBackItsCacheAndLocationAndNoCutOfItThrows() {
    for (int round = 0; round < 2000; round++) {
      String prefix =
          random.nextBoolean()
              ? "collision:1:a:"
              : RedisLayout.text(bytes()).replaceAll("[{}]", "");
      RedisLayout layout = new RedisLayout(prefix, RedisLayout.text(bytes()));
      byte[] key = bytes();
      EntryLocation location =
          random.nextBoolean()
              ? new EntryLocation(RedisLayout.exactHome(key), EntryLocation.EXACT, key)
              : new EntryLocation(
                  RedisLayout.hashedHome(random.nextInt()), random.nextInt(20), new byte[0]);
      String name = layout.entry(location);

      assertThat(RedisLayout.prefixOf(name)).isEqualTo(layout.prefix);
      assertThat(layout.locationOf(name)).usingRecursiveComparison().isEqualTo(location);
      RedisTarget.checkName(layout, name.substring(0, random.nextInt(name.length())));
    }
  }

  private long time() {
    return random.nextInt(3) == 0 ? Lifetime.NEVER : random.nextLong(1L << 50);
  }

  private byte[] bytes() {
    byte[] bytes = new byte[random.nextInt(60)];
    random.nextBytes(bytes);
    return bytes;
  }
}
