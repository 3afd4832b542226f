package dev.collisioncache.tck;

import java.util.Map;
import org.junit.runner.RunWith;

/** The TCK with every cache in direct memory, under a heap tier. */
@RunWith(TckRunner.class)
public final class TieredTck extends TckRun {
  @Override
  protected Map<String, String> settings() {
    return Map.of(
        "collision.default.storage", "off-heap",
        "collision.default.max-bytes", "1MB",
        "collision.default.heap-entries", "100");
  }

  /** A tier holds decoded objects, never the one that was put. But it can be by reference. */
  @Override
  protected Map<String, String> inapplicable() {
    Map<String, String> tests = ByReference.tests();
    tests.remove("CacheMXBeanTest#testCustomConfiguration");
    return tests;
  }
}
