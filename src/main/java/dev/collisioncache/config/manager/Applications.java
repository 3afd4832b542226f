package dev.collisioncache.config.manager;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The applications that are running. A library such as Hibernate gets its manager straight from the
 * provider and passes only a class loader, so that is how its application is found.
 */
public final class Applications {
  private record Running(Application application, ClassLoader loader, Thread starter) {}

  /** The newest first. It is replaced, never changed. */
  private static volatile List<Running> running = List.of();

  private Applications() {}

  /** Adds an application, or makes a running one the newest. */
  public static synchronized void enter(Application application, ClassLoader loader) {
    List<Running> all = new ArrayList<>(without(application));
    all.add(0, new Running(application, loader, Thread.currentThread()));
    running = all;
  }

  public static synchronized void leave(Application application) {
    running = without(application);
  }

  public static boolean isRunning(Application application) {
    return running.stream().anyMatch(each -> each.application.equals(application));
  }

  /** Returns the application of a class loader, or else that of the thread's context loader. */
  public static @Nullable Application find(ClassLoader loader) {
    Application found = withLoader(loader);
    return found != null ? found : withLoader(Thread.currentThread().getContextClassLoader());
  }

  /** Tests run several applications on one loader, and may start them at once. */
  private static @Nullable Application withLoader(@Nullable ClassLoader loader) {
    Application newest = null;
    for (Running each : running) {
      if (each.loader.equals(loader)) {
        if (each.starter.equals(Thread.currentThread())) {
          return each.application;
        }
        newest = newest == null ? each.application : newest;
      }
    }
    return newest;
  }

  private static List<Running> without(Application application) {
    return running.stream().filter(each -> !each.application.equals(application)).toList();
  }
}
