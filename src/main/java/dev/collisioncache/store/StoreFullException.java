package dev.collisioncache.store;

import javax.cache.CacheException;

/** A store has no room for a value and may not evict. It still holds what it held. */
public final class StoreFullException extends CacheException {
  private static final long serialVersionUID = 1;

  public StoreFullException(String message) {
    super(message);
  }
}
