package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.SharedStore.Requirement;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import org.jspecify.annotations.Nullable;

/**
 * What {@link Script#WRITE} or {@link Script#EXCHANGE} is to do to a key.
 *
 * @param value null to remove the entry
 * @param keepTimes whether an entry that exists keeps its lifetime
 * @param needs the letters by which those scripts know a requirement
 * @param expected the value that a requirement compares with, or its digest
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed or compared.
record WriteRequest(
    @Nullable Encoded value, Lifetime lifetime, boolean keepTimes, String needs, byte[] expected) {
  // Positions in the reply.
  static final int HAD_ENTRY = 1;
  static final int WAS_PUBLISHED = 2;
  static final int MILLIS_LEFT = 3;
  static final int TIME = 4;
  static final int OLD_ENTRY = 5;

  static final WriteRequest REMOVAL = new WriteRequest(null, Lifetime.ETERNAL, false, "", NONE);

  private static final String IF_ABSENT = "a";
  private static final String IF_PRESENT = "p";
  private static final String IF_EQUAL = "e";
  private static final String RETURN_OLD = "r";

  static WriteRequest of(PlainWrite<?> write) {
    return of(write, "", NONE);
  }

  /** The reply will hold the old entry. */
  static WriteRequest of(PlainWrite<?> write, Requirement requirement) {
    Encoded expected = (Encoded) requirement.expected();
    String needs =
        RETURN_OLD
            + (requirement.mayBePresent() ? "" : IF_ABSENT)
            + (requirement.mayBeAbsent() ? "" : IF_PRESENT)
            + (expected == null ? "" : IF_EQUAL);
    return of(write, needs, expected == null ? NONE : expected.bytes);
  }

  private static WriteRequest of(PlainWrite<?> write, String needs, byte[] expected) {
    return new WriteRequest(
        (Encoded) write.stored(), write.created(), write.updated() == null, needs, expected);
  }

  static WriteRequest put(
      Encoded value, Lifetime lifetime, boolean keepTimes, boolean onlyIfPresent) {
    return new WriteRequest(value, lifetime, keepTimes, onlyIfPresent ? IF_PRESENT : "", NONE);
  }

  boolean isBlindPut() {
    return value != null && needs.isEmpty();
  }

  boolean mayCreate() {
    return value != null && !needs.contains(IF_PRESENT);
  }

  WriteRequest expecting(byte[] other) {
    return new WriteRequest(value, lifetime, keepTimes, needs, other);
  }
}
