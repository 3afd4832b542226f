package dev.collisioncache.store.redis.layout;

/**
 * Where in Redis a key's entry is, or is first looked for.
 *
 * @param home see {@link RedisLayout}
 * @param slot which of the keys with this hash it is, or {@link #EXACT}
 * @param key the serialized key, as the slot holds it
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed, and locations are never compared.
public record EntryLocation(String home, int slot, byte[] key) {
  /** The slot of a key that its home spells out. */
  public static final int EXACT = -1;

  public boolean isHashed() {
    return slot != EXACT;
  }

  public EntryLocation at(int otherSlot, byte[] otherKey) {
    return new EntryLocation(home, otherSlot, otherKey);
  }
}
