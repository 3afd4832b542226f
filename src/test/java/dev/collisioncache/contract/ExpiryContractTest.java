package dev.collisioncache.contract;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.Internals;
import dev.collisioncache.testing.Hearing;
import dev.collisioncache.testing.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.ExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class ExpiryContractTest extends Contract {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final Duration MILLISECOND = Duration.ofMillis(1);
  private static final String SHARED_THREAD = "collision-expiry";

  /** Lives an hour from creation, until a test says otherwise. */
  private static final class Policy implements ExpiryPolicy {
    volatile Supplier<javax.cache.expiry.Duration> creation =
        () -> javax.cache.expiry.Duration.ONE_HOUR;
    volatile Supplier<javax.cache.expiry.Duration> later = () -> null;

    @Override
    public javax.cache.expiry.Duration getExpiryForCreation() {
      return creation.get();
    }

    @Override
    public javax.cache.expiry.Duration getExpiryForAccess() {
      return later.get();
    }

    @Override
    public javax.cache.expiry.Duration getExpiryForUpdate() {
      return later.get();
    }
  }

  private final Policy policy = new Policy();

  @Test
  void noOperationSeesAnEntryFromItsDeadlineOn() {
    Cache<Integer, String> cache = create(plain().setExpireAfterWrite(HOUR));
    List<BooleanSupplier> sightings =
        List.of(
            () -> cache.get(1) != null,
            () -> cache.containsKey(1),
            () -> !cache.getAll(Set.of(1)).isEmpty(),
            () -> cache.iterator().hasNext(),
            () -> cache.<Boolean>invoke(1, (entry, none) -> entry.exists()),
            () -> cache.getAndPut(1, "v") != null,
            () -> cache.getAndReplace(1, "v") != null,
            () -> cache.getAndRemove(1) != null,
            () -> !cache.putIfAbsent(1, "v"),
            () -> cache.replace(1, "v", "v"),
            () -> cache.remove(1, "v"),
            () -> cache.remove(1));
    for (BooleanSupplier sees : sightings) {
      cache.put(1, "v");
      clock.advance(HOUR.minus(MILLISECOND));
      assertThat(sees.getAsBoolean()).isTrue();
      cache.put(1, "v");
      clock.advance(HOUR);
      assertThat(sees.getAsBoolean()).isFalse();
    }
  }

  @Test
  void openIteratorSkipsWhatHasExpiredMeanwhile() {
    Cache<Integer, String> cache = create(plain().setExpireAfterWrite(HOUR));
    fill(cache, 0, 5);
    Iterator<Cache.Entry<Integer, String>> entries = cache.iterator();
    entries.next();
    clock.advance(HOUR);

    assertThat(entries.hasNext()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void nullUpdateOrAccessDurationKeepsTheDeadline(boolean standardPolicy) {
    ExpiryPolicy chosen =
        standardPolicy ? new CreatedExpiryPolicy(policy.getExpiryForCreation()) : policy;
    Cache<Integer, String> cache = create(plain().setExpiryPolicyFactory(() -> chosen));
    cache.put(1, "created");
    clock.advance(HOUR.dividedBy(2));
    cache.put(1, "updated");
    assertThat(cache.get(1)).isEqualTo("updated");

    assertExpiresAfter(cache, HOUR.dividedBy(2));
  }

  @Test
  void readMovesTheDeadlineButContainsKeyDoesNot() {
    Cache<Integer, String> cache = create(plain().setExpireAfterAccess(HOUR));
    cache.put(1, "v");
    clock.advance(HOUR.dividedBy(2));
    assertThat(cache.get(1)).isEqualTo("v");

    assertExpiresAfter(cache, HOUR);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void writeOverAnExpiredEntryIsACreation(boolean listening) {
    Cache<Integer, String> cache =
        create(
            plain()
                .setExpiryPolicyFactory(
                    CreatedExpiryPolicy.factoryOf(policy.getExpiryForCreation())));
    cache.put(1, "old");
    if (listening) {
      recording(cache);
    }
    clock.advance(HOUR);
    cache.put(1, "new");

    assertThat(events)
        .containsExactlyElementsOf(
            listening ? List.of("EXPIRED 1=old", "CREATED 1=new") : List.of());
    assertExpiresAfter(cache, HOUR);
  }

  @ParameterizedTest
  @ValueSource(strings = {"get", "getAll", "invoke"})
  void loadedEntrysTimeStartsWhenItsLoadEnds(String operation) {
    backend.onLoad =
        key -> {
          clock.advance(Duration.ofHours(5));
          return "v";
        };
    Cache<Integer, String> cache = create(backed().setExpireAfterWrite(HOUR));
    switch (operation) {
      case "get" -> cache.get(1);
      case "getAll" -> cache.getAll(Set.of(1));
      default -> cache.invoke(1, (entry, none) -> entry.getValue());
    }

    assertExpiresAfter(cache, HOUR);
  }

  @Test
  void arithmeticSaturates() {
    policy.creation = () -> new javax.cache.expiry.Duration(TimeUnit.DAYS, Long.MAX_VALUE - 1);
    policy.later = () -> new javax.cache.expiry.Duration(TimeUnit.MILLISECONDS, Long.MAX_VALUE - 1);
    Duration longest = Duration.ofSeconds(Long.MAX_VALUE);
    for (Cache<Integer, String> cache :
        List.of(
            create(plain().setExpiryPolicyFactory(() -> policy)),
            create(plain().setExpireAfterWrite(longest).setExpireAfterAccess(longest)),
            create(plain().setExpireAfterWrite(Duration.ofMillis(Long.MAX_VALUE / 2))))) {
      cache.put(1, "created");
      assertThat(cache.getAndPut(1, "updated")).isEqualTo("created");
      assertThat(cache.get(1)).isEqualTo("updated");
      clock.advance(Duration.ofDays(365_000));
      assertThat(cache.get(1)).isEqualTo("updated");
    }
  }

  @Test
  void idleCacheSendsOneEventForEachExpiredEntryFromDaemonsOtherThanTheSharedOne() {
    Set<Thread> senders = ConcurrentHashMap.newKeySet();
    List<Cache<Integer, String>> caches = new ArrayList<>();
    for (int from : new int[] {0, 100}) {
      Cache<Integer, String> cache = create(plain().setExpireAfterWrite(HOUR));
      fill(cache, from, from + 100);
      Internals.nativeFace(cache).put(-1, "stays", Duration.ofDays(1));
      cache.registerCacheEntryListener(
          new Hearing<Integer, String>(event -> senders.add(Thread.currentThread())).synchronous());
      caches.add(recording(cache));
    }
    clock.advance(HOUR);
    Threads.await("the events", () -> events.size() >= 200);

    // How many workers call the listeners depends on how fast the machine is.
    assertThat(senders).isNotEmpty().allMatch(Thread::isDaemon);
    assertThat(senders).extracting(Thread::getName).doesNotContain(SHARED_THREAD);
    assertThat(caches).allMatch(cache -> size(cache) == 1 && !cache.containsKey(0));
    assertThat(events)
        .containsExactlyInAnyOrderElementsOf(
            keys(0, 200).stream().map(key -> "EXPIRED " + key + "=v" + key).toList());
  }

  @Test
  void cachesShareOneExpiryDaemon() {
    create(plain().setExpireAfterWrite(HOUR)).put(1, "v");
    List<Thread> withOneCache = Threads.named(SHARED_THREAD);
    create(plain().setExpireAfterWrite(HOUR)).put(1, "v");

    assertThat(Threads.named(SHARED_THREAD))
        .isNotEmpty()
        .allMatch(Thread::isDaemon)
        .isSubsetOf(withOneCache);
  }

  @Test
  void racingReadersSendOneEventForEachExpiredEntry() {
    Cache<Integer, String> cache = create(plain().setExpireAfterWrite(HOUR));
    fill(cache, 0, 200);
    recording(cache);
    clock.advance(HOUR);
    Threads.race(3, thread -> keys(0, 200).forEach(key -> assertThat(cache.get(key)).isNull()));
    Threads.await("the events", () -> events.size() >= 200);

    assertThat(events).hasSize(200).doesNotHaveDuplicates();
  }

  @Test
  void policyThatThrowsIsLoggedAndLeavesANewEntryUncached() {
    policy.creation = ExpiryContractTest::noDuration;
    backend.onLoad = key -> "loaded";
    Cache<Integer, String> cache = recording(create(backed().setExpiryPolicyFactory(() -> policy)));
    cache.put(1, "v");

    assertThat(cache.get(2)).isEqualTo("loaded");
    assertThat(contents(cache)).isEmpty();
    assertThat(events).isEmpty();
    assertThat(warnings.messages()).hasSize(2);
  }

  @Test
  void policyThatThrowsIsLoggedAndLeavesAnOldEntryItsDeadline() {
    policy.later = ExpiryContractTest::noDuration;
    Cache<Integer, String> cache = create(plain().setExpiryPolicyFactory(() -> policy));
    cache.put(1, "created");
    clock.advance(HOUR.dividedBy(2));
    cache.put(1, "updated");

    assertThat(cache.get(1)).isEqualTo("updated");
    assertThat(warnings.messages()).hasSize(2);
    assertExpiresAfter(cache, HOUR.dividedBy(2));
  }

  @Test
  void statisticsNeverChangeBehaviour() {
    assertThat(history(true)).isEqualTo(history(false)).contains("v", "null");
  }

  private static javax.cache.expiry.Duration noDuration() {
    throw FAILURE;
  }

  private List<String> history(boolean statistics) {
    Cache<Integer, String> cache =
        create(plain().setExpireAfterAccess(HOUR).setStatisticsEnabled(statistics));
    Random random = new Random(1);
    List<String> results = new ArrayList<>();
    for (int step = 0; step < 300; step++) {
      int key = random.nextInt(5);
      clock.advance(Duration.ofMinutes(random.nextInt(12)));
      Object result =
          switch (random.nextInt(4)) {
            case 0 -> cache.putIfAbsent(key, "v");
            case 1 -> cache.containsKey(key);
            case 2 -> cache.replace(key, "other", "v");
            default -> cache.get(key);
          };
      results.add(String.valueOf(result));
    }
    return results;
  }

  private void assertExpiresAfter(Cache<Integer, String> cache, Duration duration) {
    clock.advance(duration.minus(MILLISECOND));
    assertThat(cache.containsKey(1)).as("just before the deadline").isTrue();
    clock.advance(MILLISECOND);
    assertThat(cache.containsKey(1)).as("at the deadline").isFalse();
  }
}
