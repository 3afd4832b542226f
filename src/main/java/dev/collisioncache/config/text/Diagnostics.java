package dev.collisioncache.config.text;

import java.lang.System.Logger.Level;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import javax.cache.CacheException;

/** Gathers what another provider's file holds that cannot be used, to tell of it all at once. */
public final class Diagnostics {
  private static final int MAX_PROBLEMS = 20;

  private final Set<String> ignored = new LinkedHashSet<>();

  /** By message, since a template's problem comes up once for each of its caches. */
  private final Map<String, CacheException> problems = new LinkedHashMap<>();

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
    if (!ignored.isEmpty()) {
      Messages.LOG.log(
          Level.INFO,
          file + ": ignored, as it only tunes another provider: " + String.join(", ", ignored));
    }
  }
}
