package dev.collisioncache.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.jcache.SizingMXBean;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.logging.Logger;
import javax.cache.CacheManager;
import javax.management.ObjectName;

/**
 * Works one store for a given time, in rounds. A round opens a cache, lets {@link Worker}s loose on
 * it, audits it at rest, and closes it under their feet. One cache stays open through all rounds,
 * since some leaks need a long life.
 */
final class Soak {
  private static final int WORKERS = 4;
  private static final long BURST_NANOS = TimeUnit.MILLISECONDS.toNanos(700);

  /** Less than the caches want, so that they take memory from each other. */
  private static final long BUDGET = 128 << 10;

  private static final long HEAP_GROWTH_ALLOWED = 12 << 20;

  /** Held, because the JDK forgets the filter of a logger that nothing refers to. */
  private static final Logger LOGGER = Logger.getLogger("dev.collisioncache");

  /** A byte store mends a damaged index before its audit, so only the log shows the damage. */
  private static final Queue<String> REPAIRS = new ConcurrentLinkedQueue<>();

  private final Storage storage;
  private final long heapEntries;
  private final Path directory;
  private final boolean budgeted;
  private final CacheManager manager;
  private final Random random = new Random(1);
  private long operations;

  private Soak(Storage storage, boolean tiered, boolean budgeted, Path directory) {
    Properties properties = new Properties();
    if (budgeted) {
      properties.setProperty("collision.heap-budget", BUDGET + "B");
    }
    manager = new CollisionCachingProvider().getCacheManager(null, null, properties);
    this.budgeted = budgeted;
    heapEntries = tiered ? Subject.KEYS / 10 : 0;
    this.storage = storage;
    this.directory = directory;
  }

  public static void main(String[] arguments) throws Exception {
    // Callbacks fail all the time here, and the cache logs many of those failures.
    LOGGER.setFilter(
        logged -> {
          if (logged.getMessage().contains("index was rebuilt")) {
            REPAIRS.add(logged.getMessage());
          }
          return false;
        });
    new Soak(
            Storage.valueOf(arguments[0]),
            Boolean.parseBoolean(arguments[1]),
            Boolean.parseBoolean(arguments[2]),
            Path.of(arguments[3]))
        .run(Duration.parse(arguments[4]));
  }

  private void run(Duration duration) throws Exception {
    long end = System.nanoTime() + duration.toNanos();
    Subject lasting = new Subject(manager, "lasting", configuration(), true);
    long firstHeap = 0;
    int rounds = 0;
    do {
      work(lasting, false);
      Subject brief = new Subject(manager, "brief", configuration(), rounds % 2 == 0);
      work(brief, false);
      work(brief, true);
      brief.checkClosed();
      manager.destroyCache("brief");
      // Closing keeps what is stored, and the next round has a new backing store.
      Internals.nativeFace(manager.createCache("brief", configuration())).destroy();
      firstHeap = rounds++ == 0 ? usedHeap() : firstHeap;
    } while (System.nanoTime() - end < 0);
    long lastHeap = usedHeap();
    assertThat(lasting.face.statistics().hits()).isPositive();
    manager.close();

    assertThat(REPAIRS).isEmpty();
    assertThat(lastHeap).as("the heap in use").isLessThan(firstHeap + HEAP_GROWTH_ALLOWED);
    assertThat(Thread.getAllStackTraces().keySet())
        .noneMatch(thread -> thread.getName().startsWith("collision"));
    assertThat(
            ManagementFactory.getPlatformMBeanServer()
                .queryNames(new ObjectName("javax.cache:*"), null))
        .isEmpty();
    System.out.printf(
        "%s: %,d operations in %d rounds; heap %,d KB after the first and %,d KB after the last%n",
        (heapEntries > 0 ? "TIERED" : storage) + (budgeted ? " in a budget" : ""),
        operations,
        rounds,
        firstHeap >> 10,
        lastHeap >> 10);
  }

  private CollisionConfiguration<Integer, String> configuration() {
    return Storages.<Integer, String>configure(storage, directory)
        .setHeapEntries(heapEntries)
        .setTypes(Integer.class, String.class);
  }

  /** Interrupts the workers and changes the limits under them, and then stops them or closes. */
  private void work(Subject subject, boolean raceClose) {
    AtomicBoolean running = new AtomicBoolean(true);
    List<Task<Long>> workers = new ArrayList<>();
    for (int i = 0; i < WORKERS; i++) {
      Worker worker = new Worker(subject, random.nextLong());
      workers.add(Threads.call(() -> worker.run(running::get)));
    }
    long end = System.nanoTime() + (raceClose ? random.nextLong(BURST_NANOS / 4) : BURST_NANOS);
    while (System.nanoTime() - end < 0) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(5));
      workers.get(random.nextInt(WORKERS)).interrupt();
      subject.clock.advance(Duration.ofSeconds(1));
    }
    if (raceClose) {
      Threads.race(2, thread -> subject.cache.close());
    } else {
      running.set(false);
    }
    operations += workers.stream().mapToLong(Task::join).sum();
    if (!raceClose) {
      subject.checkAtRest();
      if (budgeted) {
        assertThat(manager.unwrap(SizingMXBean.class).getUsedBytes())
            .isBetween(1L, BUDGET + BUDGET / 10);
      }
    }
  }

  private static long usedHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
