package dev.collisioncache.policy;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.collisioncache.policy.EvictionPolicy.Victim;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each rule of the policy. A new policy is at tick 0, with a window of two ticks. */
final class EvictionPolicyTest {
  private static final int WINDOW = 2;
  private static final int HASH = 0x123;

  private final EvictionPolicy policy = new EvictionPolicy(EvictionPolicy.EXACT_COUNT);
  private final FakeBuckets bucket = new FakeBuckets(1, 16);

  @Test
  void heatIsTheNumberOfHitsUntilTheFirstEviction() {
    policy.setCapacity(64);
    int usage = policy.admitted(bucket, 0, HASH);
    for (int hits = 1; hits <= EvictionPolicy.EXACT_COUNT; hits++) {
      for (int insertion = 0; insertion < hits % 7; insertion++) {
        policy.admitted(bucket, 0, insertion);
      }
      usage = policy.touched(usage);
      assertThat(EvictionPolicy.heat(usage)).isEqualTo(hits);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 15, 100, 200, 255})
  void aHotEntryIsNotWrittenAfterMaxCountHits(int maxCount) {
    EvictionPolicy tuned = new EvictionPolicy(maxCount);
    int writes = 0;
    int usage = tuned.admitted(bucket, 0, HASH);
    for (int hit = 0; hit < 1000; hit++) {
      int touched = tuned.touched(usage);
      writes += touched == usage ? 0 : 1;
      usage = touched;
    }
    assertThat(writes).isEqualTo(maxCount);
  }

  @ParameterizedTest
  @ValueSource(ints = {256, 1000, 20_000})
  void aLogarithmicCounterFillsAfterAboutMaxCountHits(int maxCount) {
    EvictionPolicy tuned = new EvictionPolicy(maxCount);
    int counters = 50;
    long hits = 0;
    for (int i = 0; i < counters; i++) {
      for (int usage = 0; EvictionPolicy.heat(usage) < Usage.MAX_COUNT; hits++) {
        usage = tuned.touched(usage);
      }
    }
    // The counters draw their own random numbers: this is more than eight standard deviations.
    assertThat(hits / counters).isCloseTo(maxCount, withinPercentage(25));
  }

  @Test
  void aHitWithinTheWindowCountsForLittle() {
    policy.evicted(bucket, 0, HASH, 0);
    assertThat(policy.touched(usage(0, WINDOW))).isEqualTo(usage(1, 0));
    assertThat(policy.touched(usage(0, WINDOW + 1))).isEqualTo(usage(CounterScale.REUSE_STEP, 0));
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 4, 8, 16})
  void theVictimIsTheNewestOfTheColdestOutsideTheWindowOrElseTheOldest(int size) {
    record Resident(int slot, int count, int age) {}
    Comparator<Resident> order =
        Comparator.<Resident, Boolean>comparing(entry -> entry.age() < WINDOW)
            .thenComparingInt(entry -> entry.age() < WINDOW ? -entry.age() : entry.count())
            .thenComparingInt(entry -> entry.age() < WINDOW ? entry.count() : entry.age());
    SplittableRandom random = new SplittableRandom(size);
    for (int round = 0; round < 5000; round++) {
      FakeBuckets buckets = new FakeBuckets(3, size);
      List<Resident> residents = new ArrayList<>();
      int ages = Math.min(1 << random.nextInt(9), Usage.MAX_AGE + 1);
      for (int place = 0; place < size; place++) {
        if (random.nextBoolean()) {
          int count = random.nextBoolean() ? random.nextInt(256) : 255 * random.nextInt(2);
          int age = random.nextInt(ages);
          residents.add(new Resident(buckets.put(1, place, usage(count, age)), count, age));
        }
      }
      assertThat(policy.victimIn(buckets, 1))
          .isEqualTo(residents.stream().min(order).map(Resident::slot).orElse(-1));
    }
  }

  @Test
  void aWordOfUsagesIsFilteredAsItsUsagesWouldBe() {
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 20_000; round++) {
      long usages = random.nextLong();
      int bound = random.nextInt(256);
      int now = random.nextInt();
      long expected = 0;
      for (int place = 0; place < Buckets.SLOTS_PER_WORD; place++) {
        int usage = (char) (usages >>> (place * Character.SIZE));
        int age = Usage.age(usage, now);
        if (Usage.count(usage) <= bound || age >= Usage.IDLE_AGE || age < 0) {
          expected |= 8L << (4 * place);
        }
      }
      assertThat(Usage.coldOrIdle(usages, bound, now)).isEqualTo(expected);
    }
  }

  @Test
  void anIdleCountDecaysOnceHoweverOftenItIsSeen() {
    int idle = bucket.add(0, usage(100, Usage.IDLE_AGE));
    int busy = bucket.add(0, usage(100, Usage.IDLE_AGE - 1));
    for (int search = 0; search < 3; search++) {
      policy.victimIn(bucket, 0);
      assertThat(EvictionPolicy.heat(bucket.usage(idle))).isEqualTo(75);
      assertThat(EvictionPolicy.heat(bucket.usage(busy))).isEqualTo(100);
    }
  }

  @Test
  void anEvictedKeyGetsItsCountBackOnce() {
    policy.evicted(bucket, 0, HASH, usage(64, 5));
    assertThat(heatOnAdmission(bucket, HASH + 1)).isZero();
    assertThat(heatOnAdmission(bucket, HASH)).isEqualTo(64 + CounterScale.REUSE_STEP);
    assertThat(heatOnAdmission(bucket, HASH)).isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 8, 16})
  void aBucketRemembersAsManyKeysAsItHasSlots(int size) {
    FakeBuckets buckets = new FakeBuckets(1, size);
    for (int i = 0; i <= size; i++) {
      policy.evicted(buckets, 0, HASH + i, 0);
    }
    assertThat(heatOnAdmission(buckets, HASH)).isZero();
    for (int i = 1; i <= size; i++) {
      assertThat(heatOnAdmission(buckets, HASH + i)).isPositive();
    }
  }

  @Test
  void aHashOfZeroDoesNotMatchAnEmptyNote() {
    policy.evicted(bucket, 0, HASH, 0);
    assertThat(heatOnAdmission(bucket, 0)).isZero();
  }

  @Test
  void theHandReachesEveryBucketOfANearlyEmptyTable() {
    FakeBuckets buckets = new FakeBuckets(1000, 16);
    int only = buckets.add(999, 0);
    Victim<FakeBuckets> victim = null;
    for (int search = 0; search < 1000 && victim == null; search++) {
      victim = policy.victim(hash -> buckets, 0);
    }
    assertThat(victim).isEqualTo(new Victim<>(buckets, only));
  }

  @Test
  void aFullBucketGivesUpTheVictimAmongEqualCounts() {
    FakeBuckets buckets = fullSecondBucket(usage(64, 50));
    buckets.add(0, usage(64, 5));
    assertThat(victimsBucket(buckets)).isEqualTo(1);
    buckets.add(0, usage(63, 60));
    assertThat(victimsBucket(buckets)).isZero();
  }

  @Test
  void aLongOverflowCostsItsBucketAHotEntry() {
    FakeBuckets buckets = fullSecondBucket(usage(255, 0));
    buckets.add(0, usage(1, 50));
    buckets.overflows[1] = 1;
    assertThat(victimsBucket(buckets)).isZero();
    buckets.overflows[1] = 8;
    assertThat(victimsBucket(buckets)).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1, 2, 3, Usage.TICKS_PER_CAPACITY})
  void aTinyCacheSparesItsLatestEntry(long capacity) {
    policy.setCapacity(capacity);
    for (int round = 0; round < 300; round++) {
      FakeBuckets buckets = new FakeBuckets(1, 16);
      // Frequent keys that return at once drive the window to its shortest.
      policy.evicted(buckets, 0, HASH, usage(255, 0));
      int older = buckets.add(0, policy.admitted(buckets, 0, HASH));
      buckets.add(0, policy.admitted(buckets, 0, HASH + 1));
      assertThat(policy.victimIn(buckets, 0)).isEqualTo(older);
    }
  }

  @Test
  void theClockOfAnUnboundedCacheStands() {
    policy.setCapacity(Long.MAX_VALUE);
    for (int i = 0; i < 10_000; i++) {
      assertThat(policy.admitted(bucket, 0, i)).isZero();
    }
  }

  @Test
  void onlyAFullCounterMayLagAndOnlyUntilASearchByWeight() {
    assertThat(policy.touchedSparingly(usage(255, 23))).isEqualTo(usage(255, 23));
    assertThat(policy.touchedSparingly(usage(255, 24))).isEqualTo(usage(255, 0));
    assertThat(policy.touchedSparingly(usage(254, 5))).isEqualTo(usage(255, 0));

    policy.victimByWeight(hash -> bucket, 0, null);

    assertThat(policy.touchedSparingly(usage(255, 5))).isEqualTo(usage(255, 0));
  }

  @Test
  void hitsLeaveAnOverwrittenEntryProtected() {
    int usage = policy.overwritten(usage(0, 50));
    for (int hit = 0; hit < 300; hit++) {
      usage = hit % 2 == 0 ? policy.touched(usage) : policy.touchedSparingly(usage);
      assertThat(policy.isProtected(usage)).isTrue();
    }
    assertThat(EvictionPolicy.heat(usage)).isEqualTo(Usage.MAX_COUNT);
  }

  @Test
  void bothSearchesGoOnPastProtectedEntriesThoughTheyOverflow() {
    FakeBuckets buckets = new FakeBuckets(20, 16);
    for (int slot = 0; slot < 19 * 16; slot++) {
      buckets.add(slot / 16, policy.protect(0));
      buckets.overflows[slot / 16] = 8;
    }
    Victim<FakeBuckets> hottest = new Victim<>(buckets, buckets.add(19, usage(255, 0)));

    assertThat(policy.victim(hash -> buckets, 0)).isEqualTo(hottest);
    assertThat(policy.victimByWeight(hash -> buckets, 0, null)).isEqualTo(hottest);
  }

  @Test
  void theVictimByWeightHasTheFewestHitsForItsWeight() {
    bucket.add(0, usage(0, 50), 0);
    bucket.add(0, usage(255, 0), 1_000_000);
    int dead = bucket.add(0, usage(255, 50), 100_000);
    int cold = bucket.add(0, usage(0, 50), 100);
    bucket.add(0, usage(64, 50), 200);

    Victim<FakeBuckets> first = policy.victimByWeight(hash -> bucket, 0, null);
    assertThat(first.slot()).isEqualTo(dead);
    assertThat(policy.victimByWeight(hash -> bucket, 0, first).slot()).isEqualTo(cold);
  }

  @Test
  void nothingWeightlessIsAVictimByWeight() {
    bucket.add(0, usage(0, 50), 0);
    assertThat(policy.victimByWeight(hash -> bucket, 0, null)).isNull();
  }

  @Test
  void weightClassesRiseWithTheLogarithm() {
    for (int weight = 1; weight > 0; weight += 1 + weight / 50) {
      assertThat((double) WeightClass.of(weight))
          .isCloseTo(1 + 8 * Math.log(weight) / Math.log(2), within(1.7));
    }
  }

  private static int usage(int count, int age) {
    return Usage.of(count, -age);
  }

  private static FakeBuckets fullSecondBucket(int usage) {
    FakeBuckets buckets = new FakeBuckets(2, 16);
    for (int i = 0; i < 16; i++) {
      buckets.add(1, usage);
    }
    return buckets;
  }

  private int victimsBucket(FakeBuckets buckets) {
    return requireNonNull(policy.victim(hash -> buckets, 0)).slot() / buckets.bucketSize();
  }

  private int heatOnAdmission(Buckets buckets, int hash) {
    return EvictionPolicy.heat(policy.admitted(buckets, 0, hash));
  }
}
