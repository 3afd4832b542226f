package dev.collisioncache.store.redis.client;

import dev.collisioncache.util.Daemons;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadFactory;
import java.util.function.Supplier;

/** Makes the client's daemon threads, and knows them so that closing can wait for their end. */
final class ClientThreads {
  private static final long GRACE_MILLIS = 2000;

  private final Set<Thread> all = ConcurrentHashMap.newKeySet();

  ThreadFactory factory(String name) {
    return task -> {
      all.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
      // Not the loader of whichever application came first: others share the thread.
      Thread thread = Daemons.create(name, task, ClientThreads.class.getClassLoader());
      all.add(thread);
      return thread;
    };
  }

  /** Runs a task on a new thread, and returns or throws what it does. */
  <T> T callElsewhere(Supplier<T> task) {
    ThreadFactory factory = factory("collision-redis-start");
    try {
      return CompletableFuture.supplyAsync(task, work -> factory.newThread(work).start()).join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  void join() {
    Daemons.join(all, GRACE_MILLIS);
  }
}
