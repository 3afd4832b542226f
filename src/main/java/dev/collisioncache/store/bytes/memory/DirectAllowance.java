package dev.collisioncache.store.bytes.memory;

import java.lang.management.ManagementFactory;
import java.util.Collections;
import java.util.Locale;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Divides direct memory among the caches of a JVM, and leaves some for the application.
 *
 * <p>Each cache has a quota, which grows on demand while the allowance lasts. After that a cache
 * that needs more takes it from the largest, until the two are about equal. So small caches get all
 * that they ask for, and the others share the rest evenly. Quotas change under this object's lock,
 * under which no table's lock is taken.
 */
public final class DirectAllowance {
  private static final Pattern CAP_FLAG =
      Pattern.compile("-XX:MaxDirectMemorySize=(\\d{1,18})([kKmMgGtT]?)");

  /** The application keeps an eighth of the cap, or this much of a larger one. */
  private static final long MAX_RESERVE = 256 << 20;

  /** Moving memory costs evictions, so smaller differences between two caches are left alone. */
  private static final int TOLERATED_FRACTION = 16;

  private static final long MIN_TRANSFER = 16 << 10;

  public static final DirectAllowance JVM = new DirectAllowance(capOfJvm());

  private final long cap;
  private final long total;

  /** Weak, so that a cache which is dropped without being closed gives up its quota. */
  private final Set<DirectPages> members = Collections.newSetFromMap(new WeakHashMap<>());

  DirectAllowance(long cap) {
    this.cap = cap;
    total = cap - Math.min(cap / 8, MAX_RESERVE);
  }

  /** Returns how much direct memory the JVM allows. */
  public long cap() {
    return cap;
  }

  /** Returns the limit of a cache without max-bytes. */
  public long defaultLimit() {
    return cap / 2;
  }

  long total() {
    return total;
  }

  /** Returns what several caches without max-bytes share, so that those with one have room too. */
  long totalOfDefaults() {
    return total / 2;
  }

  /** Returns how much of {@code wanted} a cache may allocate, and counts that as held. */
  synchronized int grant(DirectPages member, int wanted, boolean essential) {
    members.add(member);
    long missing = member.held + wanted - member.quota;
    if (missing > 0) {
      member.quota += essential ? wanted : Math.max(0, Math.min(missing, unassigned(member)));
    }
    int granted = essential ? wanted : (int) Math.min(wanted, member.unusedQuota()) & ~7;
    member.held += granted;
    return granted;
  }

  synchronized void giveBack(DirectPages member, long bytes) {
    member.held -= bytes;
  }

  synchronized void trimQuota(DirectPages member) {
    member.quota = Math.min(member.quota, member.held);
  }

  synchronized void leave(DirectPages member) {
    members.remove(member);
  }

  /**
   * Raises a cache's unused quota to this many bytes if it is entitled to them, and returns whether
   * it was. Other caches may evict for it, so hold no table's lock.
   */
  boolean reserve(DirectPages member, long bytes) {
    for (DirectPages donor = transfer(member, bytes); donor != null; ) {
      donor.shrinkToQuota();
      donor = transfer(member, bytes);
    }
    return canHave(member, bytes);
  }

  /** Another thread of the cache may have used the new quota already, which is no refusal. */
  private synchronized boolean canHave(DirectPages member, long bytes) {
    return member.unusedQuota() + Math.max(0, unassigned(member)) >= bytes;
  }

  /** Returns the cache that has lost quota to this one, or null if none had to or could. */
  private synchronized @Nullable DirectPages transfer(DirectPages member, long bytes) {
    long missing = member.held + bytes - member.quota;
    if (missing <= 0 || !members.contains(member)) {
      return null;
    }
    if (missing <= unassigned(member)) {
      member.quota += missing;
      return null;
    }
    boolean amongDefaults = member.hasDefaultLimit && unassignedToDefaults() < missing;
    DirectPages donor = member;
    for (DirectPages other : members) {
      if (other.quota > donor.quota
          && other.canShrink()
          && (other.hasDefaultLimit || !amongDefaults)) {
        donor = other;
      }
    }
    long surplus = donor.quota - member.quota;
    if (surplus < Math.max(2 * MIN_TRANSFER, donor.quota / TOLERATED_FRACTION)) {
      return null;
    }
    // A cache that had the default limit to itself holds more than several may share.
    long excess = amongDefaults ? Math.min(surplus / 2, -unassignedToDefaults()) : 0;
    if (excess > MIN_TRANSFER) {
      donor.quota -= excess;
      return donor;
    }
    // Steps that grow with the cache keep their number small.
    long step = Math.min(surplus / 2, Math.max(MIN_TRANSFER, Math.max(missing, member.held / 2)));
    donor.quota -= step;
    member.quota += step;
    return donor;
  }

  private long unassigned(DirectPages member) {
    long quotas = 0;
    long held = 0;
    for (DirectPages other : members) {
      quotas += other.quota;
      held += other.held;
    }
    long left = Math.min(total, held + Memory.obtainable(total)) - quotas;
    return member.hasDefaultLimit ? Math.min(left, unassignedToDefaults()) : left;
  }

  private long unassignedToDefaults() {
    long quotas = 0;
    int caches = 0;
    for (DirectPages other : members) {
      if (other.hasDefaultLimit) {
        quotas += other.quota;
        caches++;
      }
    }
    return (caches > 1 ? totalOfDefaults() : defaultLimit()) - quotas;
  }

  private static long capOfJvm() {
    long cap = Runtime.getRuntime().maxMemory();
    for (String argument : ManagementFactory.getRuntimeMXBean().getInputArguments()) {
      Matcher flag = CAP_FLAG.matcher(argument);
      if (flag.matches()) {
        String unit = flag.group(2).toLowerCase(Locale.ROOT);
        int shift = unit.isEmpty() ? 0 : 10 * (1 + "kmgt".indexOf(unit));
        cap = Math.min(Long.parseLong(flag.group(1)), Long.MAX_VALUE >> shift) << shift;
      }
    }
    return cap;
  }
}
