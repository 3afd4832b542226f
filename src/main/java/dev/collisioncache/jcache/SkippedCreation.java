package dev.collisioncache.jcache;

import dev.collisioncache.util.ClassFiles;
import dev.collisioncache.util.Log;
import java.util.List;

/**
 * Warns of {@code if (getCache(name) == null) createCache(name, configuration)} on a cache that a
 * key declares. The look-up succeeds, so the manager never sees that configuration.
 *
 * <p>Most look-ups of a declared cache are harmless, and the calls alone cannot tell the two apart.
 * So the warning is given only if the calling class also refers to {@code createCache}.
 */
final class SkippedCreation {
  /** These create their caches with nothing that could be lost. */
  private static final List<String> HARMLESS_CALLERS =
      List.of("org.hibernate.", "dev.collisioncache.spring.");

  private SkippedCreation() {}

  static void warnIfLikely(String name) {
    StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
        .walk(
            frames ->
                frames
                    .<Class<?>>map(StackWalker.StackFrame::getDeclaringClass)
                    .filter(type -> type != SkippedCreation.class && type != Manager.class)
                    .findFirst())
        .filter(SkippedCreation::mayCreateCaches)
        .ifPresent(
            caller ->
                Log.of(name)
                    .warn(
                        ("a key under its exact name declares it, so getCache finds it. If %s creates it only when it is missing, that configuration is lost."
                                + " To apply both, set collision.cache.%2$s.declare=false; to silence this, set it to true")
                            .formatted(caller.getName(), name)));
  }

  private static boolean mayCreateCaches(Class<?> caller) {
    if (HARMLESS_CALLERS.stream().anyMatch(caller.getName()::startsWith)) {
      return false;
    }
    String text = ClassFiles.textOf(caller);
    return text == null || text.contains("createCache");
  }
}
