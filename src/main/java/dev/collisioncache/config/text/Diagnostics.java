package dev.collisioncache.config.text;

import dev.collisioncache.util.Log;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import javax.cache.CacheException;

/** Collects the errors and warnings of one file, to report them together. */
public final class Diagnostics {
  private static final int MAX_PROBLEMS = 20;

  private final Set<String> ignored = new LinkedHashSet<>();

  private final Set<String> warnings = new LinkedHashSet<>();

  /** By message, since a template's problem comes up once for each of its caches. */
  private final Map<String, CacheException> problems = new LinkedHashMap<>();

  /** Notes something that changed behaviour in the other provider, and does not here. */
  public void warn(String difference) {
    warnings.add(difference);
  }

  /** Notes something that only tuned the other provider. */
  public void ignore(String tuning) {
    ignored.add(tuning);
  }

  public void attempt(Runnable step) {
    try {
      step.run();
    } catch (CacheException e) {
      if (problems.size() < MAX_PROBLEMS) {
        problems.putIfAbsent(String.valueOf(e.getMessage()), e);
      }
    }
  }

  public void report(String file) {
    if (problems.size() == 1) {
      throw problems.values().iterator().next();
    }
    if (!problems.isEmpty()) {
      throw new CacheException(String.join("\n", problems.keySet()));
    }
    warnings.forEach(Log.GENERAL::warn);
    if (!ignored.isEmpty()) {
      Log.GENERAL.info(
          file + ": ignored, as it only tunes another provider: " + String.join(", ", ignored));
    }
  }
}
