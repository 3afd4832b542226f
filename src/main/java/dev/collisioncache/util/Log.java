package dev.collisioncache.util;

import java.lang.System.Logger.Level;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Words warnings and errors, and logs what no caller can be told. */
public final class Log {
  /** For a message that names its own subject, such as a server. */
  public static final Log GENERAL = new Log("");

  private static final System.Logger LOGGER = System.getLogger("dev.collisioncache");

  private final String prefix;

  private Log(String prefix) {
    this.prefix = prefix;
  }

  /** Starts each message with a cache's name. */
  public static Log of(String cache) {
    return new Log("Cache '" + cache + "': ");
  }

  public static IllegalStateException closed(String cache) {
    return new IllegalStateException("Cache '" + cache + "' is closed");
  }

  public String about(String problem) {
    return prefix + problem;
  }

  public void debug(String detail, Throwable cause) {
    LOGGER.log(Level.DEBUG, about(detail), cause);
  }

  public void info(String news) {
    LOGGER.log(Level.INFO, about(news));
  }

  public void warn(String problem) {
    warn(problem, null);
  }

  public void warn(String problem, @Nullable Throwable cause) {
    LOGGER.log(Level.WARNING, about(problem), cause);
  }

  public CacheException failure(String problem) {
    return failure(problem, null);
  }

  public CacheException failure(String problem, @Nullable Throwable cause) {
    return new CacheException(about(problem), cause);
  }
}
