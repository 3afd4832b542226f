package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import org.jspecify.annotations.Nullable;

/**
 * The arguments of one run of {@link Script#WRITE}, but for its location and its lease.
 *
 * @param value null to remove the entry
 * @param keepTimes whether an entry that exists keeps its lifetime
 * @param needs the letters of the requirement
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

  WriteRequest expecting(byte[] other) {
    return new WriteRequest(value, lifetime, keepTimes, needs, other);
  }
}
