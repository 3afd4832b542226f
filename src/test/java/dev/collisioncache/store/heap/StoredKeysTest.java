package dev.collisioncache.store.heap;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The user's code in a key runs under no lock, and may throw. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
final class StoredKeysTest {
  private final ManualClock clock = new ManualClock();
  private final Warnings warnings = new Warnings();
  private CollisionCache<Object, String> cache;
  private int hashCodes = Integer.MAX_VALUE;
  private Runnable userCode = () -> {};

  private final class Key implements Comparable<Key> {
    private final int id;
    boolean hashThrows;
    boolean equalsThrows;

    Key(int id) {
      this.id = id;
    }

    @Override
    public int hashCode() {
      run(hashThrows);
      return id % hashCodes;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Key key && compareTo(key) == 0;
    }

    @Override
    public int compareTo(Key other) {
      run(equalsThrows || other.equalsThrows);
      return Integer.compare(id, other.id);
    }

    private void run(boolean fails) {
      userCode.run();
      if (fails) {
        throw new IllegalStateException("Failing on purpose");
      }
    }
  }

  @AfterEach
  void auditAndClose() {
    userCode = () -> {};
    try (warnings;
        CollisionCache<?, ?> closing = cache) {
      Storages.audit(closing);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 5, Integer.MAX_VALUE})
  void noKeysCodeRunsUnderALockOfTheTable(int distinctHashCodes) {
    hashCodes = distinctHashCodes;
    Tables.Recorder listener = new Tables.Recorder();
    Table<Object, String> table = Tables.open(60, TableOptions.UNBOUNDED, false, listener);
    open(builder(1));
    AtomicBoolean probing = new AtomicBoolean();
    // This waits for every bucket, and so never returns if its own thread holds one.
    userCode =
        () -> {
          if (probing.compareAndSet(false, true)) {
            IntStream.range(0, 32).forEach(part -> table.findLocked(this, part << 27, false));
            assertThat(Thread.currentThread().getStackTrace())
                .noneMatch(frame -> frame.getMethodName().equals("copy"));
            probing.set(false);
          }
        };
    var lifetime = Lifetime.ETERNAL.withDeadline(listener.clock.millis() + 1000);
    for (int id = 0; id < 100; id++) {
      Key key = new Key(id % 80);
      table.put(key, Tables.hashing(false).hash(key), "v", 0, lifetime, lifetime, false);
    }
    table.inspector().entries().forEachRemaining(entry -> {});
    table.setCapacity(30);
    assertThat(table.size()).isEqualTo(30);
    listener.clock.advance(ofMinutes(1));
    table.sweep();

    assertThat(table.size()).isZero();
  }

  @Test
  void keysThatAreInsertedWhileAResizeHashesTheOthersAreKept() {
    open(builder(10_000));
    int[] next = {0};
    AtomicBoolean nested = new AtomicBoolean();
    userCode =
        () -> {
          if (next[0] < 3000 && nested.compareAndSet(false, true)) {
            cache.put(new Key(next[0]++), "v");
            nested.set(false);
          }
        };
    // Strings run none of that code, so only a resize that one of them causes does.
    cache.put(new Key(-1), "v");
    IntStream.range(0, 2000).forEach(id -> cache.put("key" + id, "v"));
    userCode = () -> {};

    assertThat(next[0]).isGreaterThan(50);
    assertThat(IntStream.range(0, next[0])).allMatch(id -> cache.containsKey(new Key(id)));
  }

  @ParameterizedTest
  @CsvSource({"true,false,1", "true,true,1", "false,true,1", "true,false,9999", "true,true,9999"})
  void aKeyThatStartsToThrowCostsOnlyItsEntry(boolean inHash, boolean inEquals, int codes) {
    hashCodes = codes;
    open(builder(1000).setExpireAfterWrite(ofMinutes(1)));
    for (int id : new int[] {-1, -2}) {
      Key key = new Key(Math.abs(id) + 5000);
      cache.put(key, "v");
      key.hashThrows = inHash;
      key.equalsThrows = inEquals;
      IntStream.range(0, 200).forEach(other -> cache.put(new Key(200 * -id + other), "v"));
    }

    assertThat(IntStream.range(200, 600)).allMatch(id -> cache.containsKey(new Key(id)));
    assertThat(cache.asMap().values().toArray()).hasSize(400);
    assertThat(warnings.messages()).singleElement().asString().contains("hashCode or equals");
    clock.advance(ofMinutes(1));
    Threads.await("the expiry", () -> cache.size() == 0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aKeyThatThrowsIsEvictedOrExpiresLikeAnyOther(boolean expires) {
    open(builder(4).setExpireAfterWrite(ofMinutes(1)));
    Key key = new Key(0);
    cache.put(key, "v");
    key.hashThrows = true;
    if (expires) {
      clock.advance(ofMinutes(1));
      Threads.await("the expiry", () -> cache.size() == 0);
    } else {
      cache.setCapacity(0);
      assertThat(cache.size()).isZero();
    }
  }

  @Test
  void aKeyThatThrewOnceDoesNotBringBackItsOldValue() {
    open(builder(10));
    Key key = new Key(1);
    cache.put(key, "old");
    key.equalsThrows = true;
    cache.remove(new Key(1));
    key.equalsThrows = false;

    assertThat(cache.getIfPresent(key)).isNull();
  }

  @Test
  void theCallersOwnKeyStillThrowsToTheCaller() {
    open(builder(10));
    cache.put(new Key(1), "v");
    Key request = new Key(1);
    request.equalsThrows = true;

    assertThatThrownBy(() -> cache.getIfPresent(request)).hasMessage("Failing on purpose");
    assertThat(cache.getIfPresent(new Key(1))).isEqualTo("v");
  }

  @Test
  void aKeyThatBecomesCyclicDoesNotStopGrowth() {
    open(builder(1000));
    List<Object> key = new ArrayList<>();
    cache.put(key, "v");
    key.add(List.of(key));
    IntStream.range(0, 100).forEach(id -> cache.put(id, "v"));

    assertThat(cache.size()).isEqualTo(100);
  }

  @Test
  void comparableKeysWithOneHashCodeAreFoundInLogarithmicTime() {
    hashCodes = 1;
    open(builder(2000));
    int[] calls = {0};
    userCode = () -> calls[0]++;
    for (int id = 0; id < 4000; id++) {
      cache.put(new Key(id), "v" + id);
      assertThat(cache.getIfPresent(new Key(id))).isEqualTo("v" + id);
    }

    assertThat(calls[0] / 4000).isLessThan(300);
  }

  private CollisionBuilder<Object, String> builder(int capacity) {
    return CollisionCache.<String>withCapacity(capacity).setClock(clock);
  }

  private void open(CollisionBuilder<Object, String> builder) {
    cache = builder.build();
  }
}
