package dev.collisioncache.budget;

import dev.collisioncache.spi.SizingAdvice;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The advice of several caches as a plain-text table. */
public final class SizingReport {
  private static final String CACHE = "Cache";
  private static final String COLUMNS = "  %11s  %15s  %9s  %9s  %9s\n";

  private SizingReport() {}

  public static String of(@Nullable Budget budget, Collection<SizedCache> caches) {
    List<SizedCache> sorted =
        caches.stream().sorted(Comparator.comparing(SizedCache::name)).toList();
    int width = sorted.stream().mapToInt(c -> c.name().length()).reduce(CACHE.length(), Math::max);
    String row = "%-" + width + "s" + COLUMNS;
    StringBuilder text = new StringBuilder();
    if (budget != null) {
      text.append(
          "Heap budget: %s of %s bytes used\n"
              .formatted(number(budget.usedBytes()), number(budget.maxBytes())));
    }
    text.append(row.formatted(CACHE, "Entries", "Bytes", "Hit ratio", "At half", "At twice"));
    for (SizedCache cache : sorted) {
      SizingAdvice advice;
      try {
        advice = cache.advice();
      } catch (IllegalStateException closedMeanwhile) {
        continue;
      }
      text.append(
          row.formatted(
              cache.name(),
              number(advice.entries()),
              number(advice.bytes()),
              percent(advice.hitRatio()),
              percent(advice.hitRatioAt(advice.entries() / 2)),
              percent(advice.hitRatioAt(2 * advice.entries()))));
    }
    return text.toString();
  }

  private static String number(long value) {
    return String.format(Locale.ROOT, "%,d", value);
  }

  private static String percent(double ratio) {
    return String.format(Locale.ROOT, "%.1f%%", 100 * ratio);
  }
}
