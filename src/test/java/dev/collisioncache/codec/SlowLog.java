package dev.collisioncache.codec;

import java.util.ArrayList;
import java.util.List;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Collects the lines that say which class made a value slow. */
final class SlowLog extends Handler {
  private static final Logger LOGGER = Logger.getLogger("dev.collisioncache");

  private final List<String> lines = new ArrayList<>();
  private final Thread thread = Thread.currentThread();

  static List<String> during(Runnable action) {
    SlowLog log = new SlowLog();
    boolean printed = LOGGER.getUseParentHandlers();
    LOGGER.addHandler(log);
    LOGGER.setUseParentHandlers(false);
    try {
      action.run();
      return log.lines;
    } finally {
      LOGGER.removeHandler(log);
      LOGGER.setUseParentHandlers(printed);
    }
  }

  @Override
  public void publish(LogRecord line) {
    if (Thread.currentThread() == thread) {
      lines.add(line.getMessage());
    }
  }

  @Override
  public void flush() {}

  @Override
  public void close() {}
}
