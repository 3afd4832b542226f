package dev.collisioncache.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import javax.cache.CacheManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The usual mistakes get a message whose advice leads to what the user meant. */
class CommonMistakesTest extends ProviderFixture {
  @ParameterizedTest
  @CsvSource({"256, such as 256MB", "1PB, larger than the heap"})
  void aBudgetThatCannotBeMeantGetsAWarning(String budget, String advice) {
    manager("collision.heap-budget=64KB");
    manager("collision.heap-budget=100%");
    manager("collision.heap-budget=unbounded");
    assertThat(log).isEmpty();
    manager("collision.heap-budget=" + budget);
    assertThat(log).singleElement().asString().contains("WARNING", "heap budget", advice);
  }

  @Test
  void soDoesTheBudgetOfAnEhcacheFile() {
    file("ehcache.xml", "<ehcache maxBytesLocalHeap='900000G'/>");
    assertThat(log).singleElement().asString().contains("WARNING", "larger than the heap");
  }

  @Test
  void noneCancelsAWiderHeapTier() {
    CacheManager manager =
        manager(
            "collision.default.storage=off-heap",
            "collision.default.max-bytes=1MB",
            "collision.default.heap-entries=5",
            "collision.cache.plain.heap-entries=none");
    assertThat(declared(manager, "plain").getHeapEntries()).isZero();
    assertThat(created(manager, "tiered").getHeapEntries()).isEqualTo(5);
  }

  @ParameterizedTest
  @CsvSource({
    "heap-entries=5, it needs storage=off-heap or storage=file",
    "directory=cache, it needs storage=file",
    "redis-prefix=shop, it needs storage=redis"
  })
  void aSettingForAnotherStorageNamesThatStorage(String setting, String advice) {
    assertThatThrownBy(() -> manager("collision.cache.a." + setting).getCache("a"))
        .hasMessageContainingAll("cannot go with storage=heap", advice);
  }

  @ParameterizedTest
  @CsvSource({"offheap", "disk"})
  void aTierOutsideResourcesIsSentThere(String tier) {
    String cache = "<cache alias='a'><heap>5</heap><%s unit='MB'>1</%s></cache>";
    assertThatThrownBy(() -> file("ehcache.xml", EhcacheXmlTest.xml(cache.formatted(tier, tier))))
        .hasMessageContainingAll("<" + tier + ">", "inside <resources>");
  }

  @Test
  void aMissingClassWithAPackageMayLackItsJar() {
    assertThatThrownBy(() -> manager("collision.default.loader=com.shop.Loader"))
        .hasMessageContaining("its jar")
        .hasMessageNotContaining("java.lang.String");
    assertThatThrownBy(() -> manager("collision.default.key-type=Sku"))
        .hasMessageContaining("full name, such as");
  }
}
