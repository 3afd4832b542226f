package dev.collisioncache.store.bytes.memory;

import dev.collisioncache.util.Log;
import java.lang.management.ManagementFactory;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Pages of direct memory. */
public final class DirectPages implements PageSource {
  private static final Pattern CAP_FLAG =
      Pattern.compile("-XX:MaxDirectMemorySize=(\\d{1,18})([kKmMgGtT]?)");

  /**
   * A failed allocation takes the JDK half a second and a full collection, so it is repeated only
   * after this time, or once a cache has given memory back.
   */
  private static final long RETRY_NANOS = TimeUnit.MINUTES.toNanos(1);

  private final Log log;
  private long retryAt = System.nanoTime();
  private int releasesAtFailure;

  public DirectPages(Log log) {
    this.log = log;
  }

  /** Returns how much direct memory this JVM allows. */
  public static long cap() {
    long cap = Runtime.getRuntime().maxMemory();
    for (String argument : ManagementFactory.getRuntimeMXBean().getInputArguments()) {
      Matcher flag = CAP_FLAG.matcher(argument);
      if (flag.matches()) {
        String unit = flag.group(2).toLowerCase(Locale.ROOT);
        int shift = unit.isEmpty() ? 0 : 10 * (1 + "kmgt".indexOf(unit));
        cap = Math.min(Long.parseLong(flag.group(1)), Long.MAX_VALUE >> shift) << shift;
      }
    }
    return cap;
  }

  @Override
  public @Nullable Page create(int id, int size) {
    if (System.nanoTime() - retryAt < 0 && Memory.releases() == releasesAtFailure) {
      return null;
    }
    try {
      return Arena.format(new Page(id, 0, Memory.allocate(size)), (char) 0);
    } catch (OutOfMemoryError e) {
      retryAt = System.nanoTime() + RETRY_NANOS;
      releasesAtFailure = Memory.releases();
      log.warn(
          "the JVM is out of direct memory, so the cache evicts before it reaches max-bytes. Raise"
              + " -XX:MaxDirectMemorySize to cover all caches",
          e);
      return null;
    }
  }
}
