package dev.collisioncache.config;

import java.time.Duration;
import java.util.function.Supplier;
import javax.cache.expiry.ExpiryPolicy;
import org.jspecify.annotations.Nullable;

/**
 * An expiry policy that sees the entry, as those of Ehcache and Caffeine do. The engine calls these
 * methods in place of JSR-107's. A null result keeps the entry's deadline.
 */
public interface EntryExpiryPolicy extends ExpiryPolicy {
  Duration forCreation(Object key, Object value);

  @Nullable Duration forUpdate(Object key, Supplier<?> oldValue, Object value, Duration remaining);

  @Nullable Duration forAccess(Object key, Supplier<?> value, Duration remaining);

  @Override
  default javax.cache.expiry.Duration getExpiryForCreation() {
    throw new UnsupportedOperationException("This policy needs to see the entry");
  }

  @Override
  default javax.cache.expiry.@Nullable Duration getExpiryForUpdate() {
    return null;
  }

  @Override
  default javax.cache.expiry.@Nullable Duration getExpiryForAccess() {
    return null;
  }
}
