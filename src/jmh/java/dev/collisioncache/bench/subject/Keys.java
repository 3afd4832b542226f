package dev.collisioncache.bench.subject;

import java.util.SplittableRandom;
import java.util.function.IntSupplier;
import org.apache.commons.math3.distribution.ZipfDistribution;
import org.apache.commons.math3.random.Well512a;

/** Keys by rank, and seeded request sequences. No two calls share a key object. */
public enum Keys {
  OBJECT(ObjectKey.class, "object keys"),
  LONG(Long.class, "Long keys"),
  STRING(String.class, "String keys");

  private static final double SKEW = 0.99;
  private static final long SEED = 107;

  private final Class<?> type;
  private final String label;

  Keys(Class<?> type, String label) {
    this.type = type;
    this.label = label;
  }

  public String label() {
    return label;
  }

  /** Spreads ranks over all longs, one to one, so that no table gains from their order. */
  public static long scramble(long rank) {
    long bits = (rank + 1) * 0x9E3779B97F4A7C15L;
    bits = (bits ^ (bits >>> 32)) * 0xD6E8FEB86659FD93L;
    return bits ^ (bits >>> 32);
  }

  @SuppressWarnings("unchecked") // Lets one benchmark drive typed caches of any kind.
  public Class<Object> type() {
    return (Class<Object>) type;
  }

  public Object key(int rank) {
    long id = scramble(rank);
    return switch (this) {
      case OBJECT -> new ObjectKey(id, "com.example.Customer");
      case LONG -> Long.valueOf(id);
      case STRING -> "user:" + Long.toHexString(id);
    };
  }

  public Object[] zipf(int range, int length) {
    ZipfDistribution zipf = new ZipfDistribution(new Well512a(SEED), range, SKEW);
    return requests(range, length, () -> zipf.sample() - 1);
  }

  /** A Zipf distribution over a huge range, hashed into a small one as YCSB does: a fat tail. */
  public Object[] foldedZipf(int range, int length) {
    ZipfDistribution zipf = new ZipfDistribution(new Well512a(SEED), Integer.MAX_VALUE, SKEW);
    return requests(range, length, () -> Math.floorMod(scramble(zipf.sample()), range));
  }

  /** Each request has an object of its own, in order, so that fetching it misses no CPU cache. */
  public Object[] uniform(int range, int length) {
    return new SplittableRandom(SEED).ints(length, 0, range).mapToObj(this::key).toArray();
  }

  private Object[] requests(int range, int length, IntSupplier ranks) {
    Object[] byRank = new Object[range];
    Object[] requests = new Object[length];
    for (int i = 0; i < length; i++) {
      int rank = ranks.getAsInt();
      if (byRank[rank] == null) {
        byRank[rank] = key(rank);
      }
      requests[i] = byRank[rank];
    }
    return requests;
  }
}
