package dev.collisioncache.model;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.model.Variant.Kind;
import dev.collisioncache.model.Variant.Timing;
import dev.collisioncache.testing.Storages;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CacheWriterException;

/** One random sequence of operations, applied to a cache and to its {@link Model}. */
final class Run implements AutoCloseable {
  private record Operation(String name, boolean bulk, Runnable action) {}

  private final Variant variant;
  private final Path directory;
  private final Random random;
  private final Model model;
  private final Callbacks heard = new Callbacks();
  private final List<Operation> operations = new ArrayList<>();
  private final Thread driver = Thread.currentThread();
  private CollisionCache<Number, String> cache;
  private int serial;

  /** The key of the current operation. */
  private int key;

  Run(Variant variant, Path directory) {
    this.variant = variant;
    this.directory = directory;
    random = new Random(variant.seed());
    model = new Model(variant);
    open();
    add(20, "get", () -> assertEquals(model.read(key), cache.getIfPresent(variant.key(key))));
    add(
        4,
        "containsKey",
        () -> assertEquals(model.peek(key) != null, cache.containsKey(variant.key(key))));
    add(40, "put", this::put);
    add(6, "getAndPut", this::getAndPut);
    add(6, "putIfAbsent", this::putIfAbsent);
    add(6, "replace", this::replace);
    add(6, "compareAndReplace", this::compareAndReplace);
    add(8, "remove", () -> assertEquals(model.remove(key), cache.remove(variant.key(key))));
    add(4, "compareAndRemove", this::compareAndRemove);
    add(8, "compute", this::compute);
    add(12, "load", this::load);
    add(2, "failedLoad", this::failLoad);
    add(2, "size", this::size);
    addBulk(4, "putAll", this::putAll);
    addBulk(2, "getAll", this::getAll);
    addBulk(1, "removeAll", this::removeAll);
    add(1, "setCapacity", this::setCapacity);
    add(1, "clear", this::clearSometimes);
    add(variant.keyless() ? 0 : 2, "iteratorRemove", this::removeThroughIterator);
    add(variant.writesThrough() ? 4 : 0, "failedWrite", this::failWrite);
    add(variant.timing() == Timing.ETERNAL ? 0 : 6, "putWithDeadline", this::putWithDeadline);
    add(variant.timing() == Timing.ETERNAL ? 0 : 8, "tick", () -> model.now += random.nextInt(30));
    add(variant.onFile() ? 1 : 0, "reopen", this::reopen);
  }

  void perform(int steps) {
    for (int step = 0; step < steps; step++) {
      Operation operation = operations.get(random.nextInt(operations.size()));
      key = anyKey();
      try {
        operation.action().run();
        settle(operation.bulk());
        check();
      } catch (RuntimeException | AssertionError e) {
        throw new AssertionError(
            "Step %d, %s(%d), of %s: %s".formatted(step, operation.name(), key, variant, e), e);
      }
    }
  }

  @Override
  public void close() {
    cache.destroy();
  }

  private void open() {
    CollisionBuilder<Number, String> builder =
        CollisionCache.withCapacity(model.capacity, String.class)
            .setKeyType(Number.class)
            .setStatisticsEnabled(true)
            .setEvictionListener(heard);
    // Time stands still for the background sweep, so only operations find expired entries.
    builder.setClock(
        () -> Instant.ofEpochMilli(Thread.currentThread() == driver ? model.now : Model.START));
    cache = variant.open(variant.writesThrough() ? builder.setWriter(heard) : builder, directory);
    if (variant.listens()) {
      Internals.engine(cache).events().add(heard);
    }
  }

  private void settle(boolean bulk) {
    model.settle(heard, bulk);
    heard.reset();
  }

  private void check() {
    Storages.audit(cache);
    model.checkStatistics(cache.statistics());
    Set<String> unseen = model.liveValues();
    cache.asMap().values().forEach(value -> assertTrue(unseen.remove(value), value));
    assertEquals(Set.of(), unseen, "values that the iterator missed");
    if (variant.kind() == Kind.WEIGHTED) {
      assertEquals(model.weight(), cache.occupancy().weight(), "the weight");
    }
  }

  private void put() {
    String value = newValue(key);
    assertEquals(model.put(key, value, variant.afterWrite()), cache.put(variant.key(key), value));
  }

  private void putWithDeadline() {
    String value = newValue(key);
    long millis = 1L + random.nextInt(600);
    assertEquals(
        model.put(key, value, millis),
        cache.put(variant.key(key), value, Duration.ofMillis(millis)));
  }

  private void getAndPut() {
    String value = newValue(key);
    assertEquals(model.lookUp(key), cache.asMap().put(variant.key(key), value));
    model.put(key, value, variant.afterWrite());
  }

  private void putIfAbsent() {
    String value = newValue(key);
    boolean stored = model.lookUp(key) == null && model.put(key, value, variant.afterWrite());
    assertEquals(stored, cache.putIfAbsent(variant.key(key), value));
  }

  private void replace() {
    String value = newValue(key);
    boolean stored = model.lookUp(key) != null && model.put(key, value, variant.afterWrite());
    assertEquals(stored, cache.replace(variant.key(key), value));
  }

  private void compareAndReplace() {
    String guess = guess();
    String value = newValue(key);
    boolean stored = guess.equals(model.read(key)) && model.put(key, value, variant.afterWrite());
    assertEquals(stored, cache.replace(variant.key(key), guess, value));
  }

  private void compareAndRemove() {
    String guess = guess();
    assertEquals(
        guess.equals(model.read(key)) && model.remove(key), cache.remove(variant.key(key), guess));
  }

  private void compute() {
    String old = model.lookUp(key);
    String value = random.nextInt(3) == 0 ? null : newValue(key);
    if (value != null) {
      model.put(key, value, variant.afterWrite());
    } else if (old != null) {
      model.remove(key);
    }
    List<String> seen = new ArrayList<>();
    cache
        .asMap()
        .compute(variant.key(key), (same, found) -> seen.add(String.valueOf(found)) ? value : null);
    assertEquals(List.of(String.valueOf(old)), seen);
  }

  private void load() {
    String fetched = random.nextInt(8) == 0 ? null : newValue(key);
    String expected = model.read(key);
    if (expected == null) {
      expected = fetched;
      model.loads++;
      if (fetched != null) {
        model.store(key, fetched, variant.afterWrite());
      }
    }
    assertEquals(
        expected,
        random.nextBoolean()
            ? cache.get(variant.key(key), same -> fetched)
            : cache.getAggressive(variant.key(key), same -> fetched, (same, raw) -> raw));
  }

  private void failLoad() {
    if (model.peek(key) == null) {
      model.read(key);
      model.loadFailures++;
      assertThrows(
          CacheLoaderException.class,
          () ->
              cache.get(
                  variant.key(key),
                  same -> {
                    throw new IllegalStateException("The backing store is down");
                  }));
    }
  }

  private void failWrite() {
    heard.writerFails = true;
    assertThrows(
        CacheWriterException.class,
        () -> {
          switch (random.nextInt(4)) {
            case 0 -> cache.put(variant.key(key), newValue(key));
            case 1 -> cache.remove(variant.key(key));
            case 2 -> cache.putAll(newBatch());
            default -> cache.removeAll(newBatch().keySet());
          }
        });
  }

  private void putAll() {
    Map<Number, String> batch = newBatch();
    batch.forEach((each, value) -> model.put(each.intValue(), value, variant.afterWrite()));
    cache.putAll(batch);
  }

  private void getAll() {
    Set<Number> keys = newBatch().keySet();
    Map<Number, String> expected = new HashMap<>();
    keys.forEach(each -> expected.compute(each, (same, none) -> model.read(each.intValue())));
    assertEquals(expected, cache.getAllPresent(keys));
  }

  private void removeAll() {
    Set<Number> keys = newBatch().keySet();
    keys.forEach(each -> model.remove(each.intValue()));
    cache.removeAll(keys);
  }

  private void removeThroughIterator() {
    Iterator<Map.Entry<Number, String>> entries = cache.iterator();
    if (entries.hasNext()) {
      Map.Entry<Number, String> entry = entries.next();
      assertEquals(model.peek(entry.getKey().intValue()), entry.getValue());
      model.remove(entry.getKey().intValue());
      entries.remove();
    }
  }

  private void size() {
    long size = cache.size();
    settle(false);
    assertEquals(model.liveValues().size(), size);
    assertEquals(model.size(), size, "each expired entry is reported");
  }

  private void setCapacity() {
    int usual = variant.capacity();
    model.capacity = random.nextInt(4) == 0 ? random.nextInt(4) : 1 + random.nextInt(2 * usual);
    cache.setCapacity(model.capacity);
    assertEquals(model.capacity, cache.capacity());
  }

  private void clearSometimes() {
    if (random.nextInt(3) == 0) {
      model.clear();
      cache.clear();
    }
  }

  private void reopen() {
    cache.close();
    model.resetStatistics();
    open();
    long size = cache.size();
    settle(false);
    model.forgetExpired();
    assertEquals(model.size(), size);
  }

  private int anyKey() {
    return random.nextInt(2 * variant.capacity() + 3);
  }

  private String guess() {
    String held = model.peek(key);
    return held != null && random.nextBoolean() ? held : newValue(key);
  }

  private String newValue(int owner) {
    boolean tooLong = variant.limitsEntrySize() && random.nextInt(40) == 0;
    return owner + ":" + serial++ + ".".repeat(tooLong ? Variant.TOO_LONG : random.nextInt(60));
  }

  private Map<Number, String> newBatch() {
    Map<Number, String> batch = new LinkedHashMap<>();
    for (int i = random.nextInt(2 + variant.capacity() / 2); i >= 0; i--) {
      batch.computeIfAbsent(variant.key(anyKey()), each -> newValue(each.intValue()));
    }
    return batch;
  }

  private void add(int frequency, String name, Runnable action) {
    for (int i = 0; i < frequency; i++) {
      operations.add(new Operation(name, false, action));
    }
  }

  private void addBulk(int frequency, String name, Runnable action) {
    for (int i = 0; i < frequency; i++) {
      operations.add(new Operation(name, true, action));
    }
  }
}
