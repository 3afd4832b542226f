package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.RedisServer.await;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.Internals;
import dev.collisioncache.store.redis.script.Script;
import dev.collisioncache.testing.ManualClock;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import redis.clients.jedis.Jedis;

/** What a proxy in front of several servers needs of the scripts. */
class ProxyTest {
  private static final Pattern WORD = Pattern.compile("\"((?:[^\"\\\\]++|\\\\.)*+)\"");
  private static final Set<String> WITHOUT_KEY = Set.of("TIME", "PUBSUB", "PUBLISH");

  @RegisterExtension final Nodes nodes = new Nodes();

  /** The relay hides that its server is a Cluster, which refuses keys of several slots. */
  @Test
  void everyScriptUsesOnlyItsDeclaredKeysAndAllAreInOneSlot() throws IOException {
    RedisServer server = nodes.own(RedisServer.start("cluster-enabled yes"));
    Jedis redis = nodes.own(server.client());
    redis.clusterAddSlots(IntStream.range(0, 16_384).toArray());
    await("the Cluster is up", () -> redis.clusterInfo().contains("cluster_state:ok"));
    Relay proxy = nodes.own(new Relay(server));
    proxy.rewriteReplies("\r\ncluster\r\n", "\r\nproxied\r\n");

    Set<String> digests = new HashSet<>();
    try (Socket monitor = new Socket(InetAddress.getLoopbackAddress(), server.port())) {
      monitor.getOutputStream().write("MONITOR\r\n".getBytes(UTF_8));
      BufferedReader lines =
          new BufferedReader(new InputStreamReader(monitor.getInputStream(), UTF_8));
      assertThat(lines.readLine()).isEqualTo("+OK");
      runEveryScript(proxy.uri(), redis);
      redis.echo("the end");
      List<String> declared = List.of();
      for (String line = lines.readLine(); !line.contains("the end"); line = lines.readLine()) {
        List<String> words = WORD.matcher(line).results().map(word -> word.group(1)).toList();
        if (words.get(0).startsWith("EVAL")) {
          digests.add(words.get(1));
          declared = words.subList(3, 3 + Integer.parseInt(words.get(2)));
          assertThat(declared).isNotEmpty();
        } else if (line.contains(" lua] ") && !WITHOUT_KEY.contains(words.get(0))) {
          assertThat(declared).contains(words.get(1));
        }
      }
    }
    assertThat(Script.values()).allMatch(script -> digests.contains(script.digest));
  }

  private void runEveryScript(String uri, Jedis redis) {
    Cache<Object, Integer> plain = nodes.open(uri);
    plain.put(0, 0);
    plain.replace(0, 1);
    plain.putAll(CoherenceTest.numbers(20));
    assertThat(plain.getAll(CoherenceTest.numbers(20).keySet()))
        .isEqualTo(CoherenceTest.numbers(20));
    IntStream.range(0, 3).forEach(id -> plain.put(new KeysTest.Colliding(id, ""), id));
    ManualClock clock = new ManualClock();
    Cache<Object, Integer> cache =
        nodes.open(
            uri, s -> s.setClockFactory(() -> clock).setExpireAfterAccess(Duration.ofDays(1)));
    await("the scan has ended", () -> redis.hexists(nodes.prefix() + "format", "expiry"));
    clock.advance(Duration.ofHours(1));
    cache.get(new KeysTest.Colliding(2, ""));
    cache.invoke(
        0,
        (entry, unused) -> {
          assertThat(Internals.nativeFace(plain).size()).isPositive();
          plain.clear();
          return null;
        });
    Internals.nativeFace(plain).put(0, 0, Duration.ofHours(1));
    new Heard<>(plain);
    await("the entry is adopted", () -> redis.exists(nodes.prefix() + "deadlines"));
  }
}
