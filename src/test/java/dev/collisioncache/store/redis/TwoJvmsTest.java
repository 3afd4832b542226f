package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.io.Serializable;
import java.time.DayOfWeek;
import java.time.Duration;
import java.util.List;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TwoJvmsTest {
  private static final int THREADS = 2;
  private static final int INCREMENTS = 250;

  @RegisterExtension final Nodes nodes = new Nodes();

  /** Nothing in it shows that its hash code differs between JVMs. */
  record Unstable(int id) implements Serializable {
    @Override
    public boolean equals(Object other) {
      return other instanceof Unstable that && id == that.id;
    }

    @Override
    public int hashCode() {
      return Long.hashCode(ProcessHandle.current().pid()) + id;
    }
  }

  @Test
  void incrementOneKeyAndLoseNothing() {
    Cache<Object, Integer> cache = nodes.open();
    cache.put(new Unstable(1), 1);
    Task<String> child =
        Threads.call(
            () ->
                ChildJvm.run(
                    List.of("-XX:TieredStopAtLevel=1"),
                    TwoJvmsTest.class,
                    RedisServer.shared().uri(),
                    nodes.name));
    await("the other JVM has begun", () -> cache.containsKey("ready"));
    count(cache);
    assertThat(child.join()).contains("another hash here", Unstable.class.getName());
    await("every increment is seen", () -> cache.get(counter()) == 2 * THREADS * INCREMENTS);

    // The other JVM died while it held this key.
    assertThat(Nodes.incrementAt(cache, "held")).isEqualTo(1);
  }

  public static void main(String[] arguments) {
    CollisionConfiguration<Object, Integer> settings = Nodes.configuration(arguments[0]);
    Cache<Object, Integer> cache = new Nodes().newManager().createCache(arguments[1], settings);
    cache.put("ready", 1);
    count(cache);
    System.out.println(catchThrowable(() -> cache.get(new Unstable(1))));
    settings.setRedisLease(Duration.ofSeconds(1));
    Cache<Object, Integer> brief = new Nodes().newManager().createCache(arguments[1], settings);
    brief.invoke(
        "held",
        (entry, unused) -> {
          entry.setValue(100);
          Runtime.getRuntime().halt(0);
          return null;
        });
  }

  private static void count(Cache<Object, Integer> cache) {
    Threads.race(
        THREADS,
        thread -> {
          for (int i = 0; i < INCREMENTS; i++) {
            cache.invoke(counter(), Nodes::increment);
          }
        });
  }

  /** An enum gives it another hash code in each JVM. */
  private static Object counter() {
    return new KeysTest.Pair(DayOfWeek.MONDAY, "counter");
  }
}
