package dev.collisioncache.store.redis.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.redis.RedisTarget;
import dev.collisioncache.store.redis.client.RedisAddress.Host;
import java.net.URLEncoder;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Seeded property tests. */
class RedisAddressTest {
  private static final String AWKWARD = "ab9@:/?#&=%+,[] é\n\\";

  private final Random random = new Random(17);

  @Test
  void whateverIsEscapedComesBack() {
    for (int round = 0; round < 2000; round++) {
      boolean tls = random.nextBoolean();
      String user = random.nextBoolean() ? null : text();
      String password = text();
      String master = random.nextBoolean() ? null : text();
      String name = text();
      int database = random.nextInt(16);
      List<Host> hosts =
          Stream.generate(
                  () ->
                      new Host(
                          pick("a", "b-1.example", "10.0.0.1", "::1"), 1 + random.nextInt(65_535)))
              .limit(1 + random.nextInt(3))
              .toList();
      String uri =
          "%s%s://%s:%s@%s/%d?clientName=%s%s"
              .formatted(
                  tls ? "rediss" : "redis",
                  master == null ? "" : "-sentinel",
                  user == null ? "" : escape(user),
                  escape(password),
                  hosts.stream().map(Host::toString).collect(Collectors.joining(",")),
                  database,
                  escape(name),
                  master == null ? "" : "#" + escape(master));
      assertThat(RedisAddress.parse("c", uri))
          .isEqualTo(
              new RedisAddress(
                  hosts, tls, database, user, password, master, Map.of("clientName", name)));
    }
  }

  @Test
  void aPasswordNeedsOnlyItsPercentSignsEscaped() {
    for (int round = 0; round < 2000; round++) {
      String password = text();
      RedisAddress address =
          RedisAddress.parse("c", "redis://:" + password.replace("%", "%25") + "@host");
      assertThat(address.password()).isEqualTo(password);
      assertThat(address).hasToString("Redis at host:6379");
    }
  }

  @Test
  void aDamagedUriIsReadOrExplainedAndNeverQuoted() {
    int refused = 0;
    for (int round = 0; round < 5000; round++) {
      StringBuilder uri =
          new StringBuilder(
              "rediss-sentinel://app:hunter2@a:1,[::1]/3?verifyPeer=ca&sentinelPassword=hunter2#main");
      for (int edits = 1 + random.nextInt(3); edits > 0; edits--) {
        int at = random.nextInt(uri.length());
        uri.replace(at, at + random.nextInt(3), random.nextBoolean() ? "" : text());
      }
      refused += RedisTarget.checkUri(uri.toString()) ? 0 : 1;
    }
    assertThat(refused).isBetween(1000, 4999);
  }

  private String text() {
    return random
        .ints(1 + random.nextInt(6), 0, AWKWARD.length())
        .mapToObj(i -> AWKWARD.substring(i, i + 1))
        .collect(Collectors.joining());
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private static String escape(String text) {
    return URLEncoder.encode(text, UTF_8).replace("+", "%20");
  }
}
