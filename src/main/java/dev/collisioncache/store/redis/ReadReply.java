package dev.collisioncache.store.redis;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.store.redis.script.Script;
import org.jspecify.annotations.Nullable;

/** The entry that {@link Script#READ} has found, with its times on this node's clock. */
record ReadReply(StoredEntry stored, Lifetime lifetime) {
  /** The argument that makes the script leave out a value of any length. */
  static final byte[] WITHOUT_VALUE = {'0'};

  private static final int TIME = 1;
  private static final int ENTRY = 2;
  private static final int IS_VALUE_LEFT_OUT = 3;

  /** Returns null if there is no entry, or a damaged one. */
  static @Nullable ReadReply parse(ScriptRunner<?> scripts, ScriptReply reply, long sentAt) {
    StoredEntry stored = scripts.entryIn(reply, ENTRY);
    return stored == null
        ? null
        : new ReadReply(stored, scripts.lifetime(stored, reply.number(TIME), sentAt));
  }

  static boolean hasEntry(ScriptReply reply) {
    return reply.hasBytes(ENTRY);
  }

  static boolean isValueLeftOut(ScriptReply reply) {
    return reply.number(IS_VALUE_LEFT_OUT) == 1;
  }
}
