package dev.collisioncache.codec.size;

import java.lang.ref.WeakReference;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.LongSupplier;

/**
 * Learns which objects the entries of a cache share, so that they are counted once.
 *
 * <p>A small table remembers a sample of the objects seen lately, large ones for longer. An object
 * that turns up under other keys, until enough bytes were counted in vain, is <i>adopted</i>: no
 * entry is charged for it again. The cache is charged instead, for as long as the object lives.
 * Leaving it to the first entry would not do: that one is the heaviest, so it is evicted first, and
 * the others would hold the object uncounted. Only what the latest entries all reach is free, since
 * no eviction would release it.
 *
 * <p>Threads share the table and the counts without a lock. A lost update is one lost sighting.
 */
final class SharedObjects {
  /** How many bytes must have been counted in vain, to be worth a record. */
  private static final int MIN_WASTE = 2048;

  private static final int RECORD_BYTES = 112;

  /** An object with this many sightings is more than one value under a few keys. */
  private static final int ESTABLISHED = 8;

  /** For how many entries after its last sighting an object is free. */
  private static final int RECENT_ENTRIES = 32;

  private static final int MIN_SLOTS = 32;
  private static final int MAX_SLOTS = 4096;

  private static final class Adopted extends WeakReference<Object> {
    final long bytes;
    int sightings;
    long lastSeen;

    Adopted(Object object, long bytes, int sightings, long now) {
      super(object);
      this.bytes = bytes;
      this.sightings = sightings;
      lastSeen = now;
    }
  }

  private final LongSupplier cacheBytes;
  private final Map<Integer, Adopted> adopted = new ConcurrentHashMap<>();

  /** {@code | identity hash: 32 bits | owner: 16 | sightings: 8 | log of the bytes: 8 |} */
  private volatile long[] slots = new long[MIN_SLOTS];

  private long entries;
  private long nextRecount;

  /** What is adopted and may be charged later. It is bounded, as the objects may linger. */
  private volatile long atRisk;

  /** {@link #atRisk} as an entry began, so that all that one entry shares is judged alike. */
  private long atRiskBefore;

  private volatile long charged;

  SharedObjects(LongSupplier cacheBytes) {
    this.cacheBytes = cacheBytes;
  }

  void beginEntry() {
    if (++entries >= nextRecount) {
      recount();
    }
    atRiskBefore = atRisk;
    ageNextSlot();
  }

  boolean isShared(Object object) {
    Adopted known = adopted.isEmpty() ? null : adopted.get(System.identityHashCode(object));
    if (known == null || !known.refersTo(object)) {
      return false;
    }
    known.lastSeen = entries;
    known.sightings = Math.min(ESTABLISHED, known.sightings + 1);
    return true;
  }

  /** Returns under how many keys in a row an object has been seen, this one included. */
  int sightings(Object object, int owner) {
    int identity = System.identityHashCode(object);
    long[] table = slots;
    long slot = table[identity & (table.length - 1)];
    if ((int) (slot >>> 32) != identity) {
      return 1;
    }
    int before = sightingsIn(slot);
    return (short) (slot >>> 16) == (short) owner ? before : Math.min(0xFF, before + 1);
  }

  /** Notes a sighting of an object that reaches this many bytes. Returns whether it is adopted. */
  boolean note(Object object, int owner, int sightings, long bytes) {
    int identity = System.identityHashCode(object);
    long[] table = slots;
    int index = identity & (table.length - 1);
    long old = table[index];
    int logOfBytes = Long.SIZE - Long.numberOfLeadingZeros(bytes);
    // Identity hashes collide, and a huge value must not pass for a small one that came before.
    int count = logOfBytes > (old & 0xFF) + 1 ? 1 : sightings;
    if ((count - 1) * bytes >= MIN_WASTE && adopt(object, identity, count, bytes)) {
      table[index] = 0;
      return true;
    }
    long slot = ((long) identity << 32) | ((owner & 0xFFFFL) << 16) | (count << 8) | logOfBytes;
    if ((int) (old >>> 32) == identity || wins(slot, old)) {
      table[index] = slot;
    }
    return false;
  }

  /** Else one huge value would keep its slot from small shared objects, long after it has gone. */
  private void ageNextSlot() {
    long[] table = slots;
    int index = (int) entries & (table.length - 1);
    long slot = table[index];
    table[index] = sightingsIn(slot) <= 1 ? 0 : slot - (1 << 8);
  }

  private static int sightingsIn(long slot) {
    return (int) (slot >>> 8) & 0xFF;
  }

  /** Each of two objects gets a slot with a chance that follows the bytes at stake. */
  private static boolean wins(long slot, long other) {
    double stake = stake(slot);
    return ThreadLocalRandom.current().nextDouble() * (stake + stake(other)) < stake;
  }

  private static double stake(long slot) {
    int sightings = sightingsIn(slot);
    return Math.scalb((double) (sightings * sightings), (int) slot & 0xFF);
  }

  /** The bytes that the cache is charged: for adopted objects, and for knowing of them. */
  long bytes() {
    return charged + (long) slots.length * Long.BYTES;
  }

  void forget() {
    adopted.clear();
    recount();
  }

  synchronized void recount() {
    long risk = 0;
    long charge = 0;
    adopted.values().removeIf(known -> known.refersTo(null));
    for (Adopted known : adopted.values()) {
      boolean recent = entries - known.lastSeen <= RECENT_ENTRIES;
      charge += RECORD_BYTES + (recent ? 0 : known.bytes);
      risk += RECORD_BYTES + (recent && known.sightings >= ESTABLISHED ? 0 : known.bytes);
    }
    atRisk = risk;
    charged = charge;
    nextRecount = entries + ESTABLISHED + adopted.size() / 4;
    growTable();
  }

  private synchronized boolean adopt(Object object, int identity, int sightings, long bytes) {
    long allowed = cacheBytes.getAsLong() / (sightings < ESTABLISHED ? 16 : 2);
    if (atRiskBefore > allowed
        || adopted.putIfAbsent(identity, new Adopted(object, bytes, sightings, entries)) != null) {
      return false;
    }
    atRisk += RECORD_BYTES + bytes;
    return true;
  }

  /** Each slot goes to both halves, since the next bit of its hash chooses one of them. */
  private void growTable() {
    long[] table = slots;
    long wanted = Math.min(16 * entries, cacheBytes.getAsLong() / (1024 * Long.BYTES));
    if (table.length < Math.min(MAX_SLOTS, wanted)) {
      long[] larger = new long[2 * table.length];
      System.arraycopy(table, 0, larger, 0, table.length);
      System.arraycopy(table, 0, larger, table.length, table.length);
      slots = larger;
    }
  }
}
