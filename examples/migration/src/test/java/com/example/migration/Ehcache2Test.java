package com.example.migration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.jcache.CollisionConfiguration;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import javax.cache.Cache;
import net.sf.ehcache.Element;
import net.sf.ehcache.config.CacheConfiguration;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Gives the same version 2 file to Ehcache 2 and to Collision. */
class Ehcache2Test extends Fixture {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "maxElementsInMemory='5' timeToLiveSeconds='60' timeToIdleSeconds='30'>",
        "MaxEntriesLocalHeap='5' eternal='TRUE' timeToLiveSeconds='60'>",
        "maxEntriesLocalHeap='0' timeToLiveSeconds='0' timeToIdleSeconds='0'>",
        "maxEntriesLocalHeap='5' maxEntriesLocalDisk='50' copyOnRead='true' copyOnWrite='true'>",
        "maxEntriesLocalHeap='5' overflowToDisk='true' maxElementsOnDisk='50'>",
        "maxEntriesLocalHeap='5' overflowToDisk='true' maxElementsOnDisk='0'>",
        "maxEntriesLocalHeap='5' overflowToDisk='false' diskPersistent='true'>",
        "maxEntriesLocalHeap='5' overflowToDisk='false' maxBytesLocalDisk='3M'>",
        "maxEntriesLocalHeap='5' maxEntriesLocalDisk='50'><persistence strategy='localTempSwap'/>",
        "maxEntriesLocalHeap='5' maxEntriesLocalDisk='50'><persistence strategy='none'/>"
      })
  @SuppressWarnings("deprecation") // It is how Ehcache itself chooses the store.
  void bothReadItAlike(String rest) throws IOException {
    System.setProperty("ehcache.disk.store.dir", directory.toString());
    String xml =
        """
        <ehcache updateCheck="false">
          <diskStore path="ehcache.disk.store.dir/data"/>
          <defaultCache maxEntriesLocalHeap="1" timeToLiveSeconds="1" timeToIdleSeconds="1"/>
          <cache name="a" %s</cache>
        </ehcache>
        """
            .formatted(rest);
    var ours = settings(open("ehcache.xml", xml).getCache("a"));
    var manager = new net.sf.ehcache.CacheManager(new ByteArrayInputStream(xml.getBytes(UTF_8)));
    try {
      CacheConfiguration theirs = manager.getCache("a").getCacheConfiguration();
      assertThat(ours.getExpireAfterWrite()).isEqualTo(time(theirs.getTimeToLiveSeconds()));
      assertThat(ours.getExpireAfterAccess()).isEqualTo(time(theirs.getTimeToIdleSeconds()));
      assertThat(ours.isStoreByValue()).isEqualTo(theirs.isCopyOnRead());
      if (theirs.isOverflowToDisk()) {
        assertThat(ours.getDirectory())
            .hasToString(manager.getConfiguration().getDiskStoreConfiguration().getPath());
        assertThat(ours.getHeapEntries()).isEqualTo(limit(theirs.getMaxEntriesLocalHeap()));
        assertThat(ours.getCapacity()).isEqualTo(limit(theirs.getMaxEntriesLocalDisk()));
        assertThat(ours.getMaxBytes()).isEqualTo(limit(theirs.getMaxBytesLocalDisk()));
      } else {
        assertThat(ours.getDirectory()).isNull();
        assertThat(ours.getCapacity()).isEqualTo(limit(theirs.getMaxEntriesLocalHeap()));
      }
    } finally {
      manager.shutdown();
      System.clearProperty("ehcache.disk.store.dir");
    }
  }

  @Test
  void inBothAnEntryThatIsNeverReadEndsWithItsTimeToIdle() throws IOException {
    String xml =
        "<ehcache updateCheck='false'><cache name='a' maxEntriesLocalHeap='5' timeToLiveSeconds='600' timeToIdleSeconds='30'/></ehcache>";
    var manager = new net.sf.ehcache.CacheManager(new ByteArrayInputStream(xml.getBytes(UTF_8)));
    Element element = new Element(1, 1);
    manager.getCache("a").put(element);
    manager.shutdown();
    assertThat(element.getExpirationTime() - element.getLastUpdateTime()).isLessThan(300_000);
    Cache<Integer, Integer> ours = open("ehcache.xml", xml).getCache("a");
    ours.put(1, 1);
    pass(31);
    assertThat(ours.get(1)).isNull();
  }

  private static @Nullable Duration time(long seconds) {
    return seconds == 0 ? null : Duration.ofSeconds(seconds);
  }

  private static long limit(long amount) {
    return amount == 0 ? CollisionConfiguration.UNBOUNDED : amount;
  }
}
