package dev.collisioncache.store.redis.layout;

/**
 * Where in Redis a key's entry is, or is first looked for.
 *
 * @param home see {@link RedisLayout}
 * @param position which of the keys with this hash it is, or {@link #EXACT}
 * @param key the serialized key, as the position holds it
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed, and locations are never compared.
public record EntryLocation(String home, int position, byte[] key) {
  /** The position of a key that its home spells out. */
  public static final int EXACT = -1;

  public boolean isHashed() {
    return position != EXACT;
  }

  public EntryLocation at(int otherPosition, byte[] otherKey) {
    return new EntryLocation(home, otherPosition, otherKey);
  }
}
