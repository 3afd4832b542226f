package dev.collisioncache.config;

/** The value of {@code store-by-value}. Only Ehcache's files tell keys from values. */
public enum Copying {
  NOTHING,
  KEYS,
  VALUES,
  BOTH,

  /** Both, until the cache meets an object that is not serializable, and nothing from then on. */
  WHILE_POSSIBLE;

  public static Copying of(boolean keys, boolean values) {
    if (keys) {
      return values ? BOTH : KEYS;
    }
    return values ? VALUES : NOTHING;
  }

  public boolean copiesKeys() {
    return this != NOTHING && this != VALUES;
  }

  public boolean copiesValues() {
    return this != NOTHING && this != KEYS;
  }
}
