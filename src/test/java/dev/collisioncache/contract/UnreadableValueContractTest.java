package dev.collisioncache.contract;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.testing.Backend;
import java.io.InvalidClassException;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.util.Set;
import javax.cache.Cache;
import javax.cache.integration.CompletionListenerFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A stored value that can no longer be read, as after a deploy, is a miss and one warning. */
final class UnreadableValueContractTest extends Contract {
  /** Reads back unless its text is "old". */
  record Row(String text) implements Serializable {
    private Object readResolve() throws InvalidClassException {
      if (deployed && text.equals("old")) {
        throw new InvalidClassException("Row", "changed by a deploy");
      }
      return this;
    }
  }

  private static final Row FRESH = new Row("fresh");
  private static volatile boolean deployed;

  private final Backend<Integer, Row> rows = new Backend<>();
  private Cache<Integer, Row> cache;
  private CollisionCache<Integer, Row> nativeFace;

  @BeforeEach
  void storeAndDeploy() {
    assumeSerialized();
    deployed = false;
    cache = create(backed(configuration(), rows));
    nativeFace = Internals.nativeFace(cache);
    keys(0, 8).forEach(key -> cache.put(key, new Row("old")));
    cache.put(8, FRESH);
    rows.onLoad = key -> FRESH;
    deployed = true;
  }

  @AfterEach
  void thereWasOneWarning() {
    if (cache != null) {
      assertThat(warnings.messages()).singleElement().asString().contains("can no longer be read");
    }
  }

  @Test
  void aReadDropsIt() {
    assertThat(nativeFace.getIfPresent(0)).isNull();
    assertThat(nativeFace.getAllPresent(Set.of(1, 8))).containsOnlyKeys(8);

    assertThat(cache.containsKey(0) || cache.containsKey(1)).isFalse();
    assertThat(statistics(cache).misses()).isEqualTo(2);
    assertThat(rows.rows).hasSize(9);
  }

  @Test
  void aLoadReplacesIt() throws Exception {
    CompletionListenerFuture done = new CompletionListenerFuture();

    assertThat(cache.get(0)).isEqualTo(FRESH);
    assertThat(cache.getAll(Set.of(1))).containsEntry(1, FRESH);
    assertThat(nativeFace.getAsync(2).join()).isEqualTo(FRESH);
    assertThat(cache.<Row>invoke(3, (entry, none) -> entry.getValue())).isEqualTo(FRESH);
    cache.loadAll(Set.of(4), false, done);
    done.get();

    assertThat(contents(cache)).containsOnlyKeys(0, 1, 2, 3, 4, 8);
  }

  @Test
  void aWriteFindsNothingThere() {
    recording(cache);

    assertThat(cache.getAndPut(0, FRESH)).isNull();
    assertThat(cache.putIfAbsent(1, FRESH)).isTrue();
    assertThat(cache.replace(2, FRESH)).isFalse();
    assertThat(cache.getAndRemove(3)).isNull();
    assertThat(cache.<Boolean>invoke(4, (entry, none) -> entry.exists())).isFalse();
    cache.put(5, FRESH);
    cache.remove(6);

    assertThat(contents(cache)).containsOnlyKeys(0, 1, 5, 8);
  }

  @Test
  void iteratorsAndSnapshotsSkipIt() throws Exception {
    assertThat(cache).extracting(Cache.Entry::getKey).containsExactly(8);
    assertThat(nativeFace.asMap().values().iterator()).toIterable().containsExactly(FRESH);
    WritableByteChannel sink = Channels.newChannel(OutputStream.nullOutputStream());
    assertThat(nativeFace.snapshots().writeHottestEntries(9, sink)).isLessThanOrEqualTo(1);
  }
}
