package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.EntryExpiryPolicy;
import dev.collisioncache.config.foreign.ForeignObject;
import dev.collisioncache.config.foreign.UserObject;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.function.Supplier;
import javax.cache.CacheException;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/** Runs an Ehcache 3 {@code ExpiryPolicy}. */
final class ExpiryAdapter extends UserObject.Adapter implements EntryExpiryPolicy {
  static final String TYPE = "org.ehcache.expiry.ExpiryPolicy";

  /** The interface from before Ehcache 3.5. */
  private static final String OLD_TYPE = "org.ehcache.expiry.Expiry";

  private static final Duration INFINITE = Duration.ofNanos(Long.MAX_VALUE);

  private ExpiryAdapter(UserObject policy) {
    super(policy);
  }

  static Factory<ExpiryAdapter> factoryOf(UserObject policy) {
    return policy.adaptedBy(ExpiryAdapter::new);
  }

  /** Throws InvalidValueException if the class cannot be used. */
  static Factory<ExpiryAdapter> factoryOf(Class<?> type) {
    Class<?> old = ForeignObject.supertype(type, OLD_TYPE);
    if (old == null) {
      return factoryOf(UserObject.ofClass(type, TYPE));
    }
    Factory<?> expiries = Classes.factory(type, old);
    return factoryOf(UserObject.ofFactory(() -> convert(expiries.create(), old), TYPE));
  }

  @Override
  public Duration forCreation(Object key, Object value) {
    Duration time = ask("getExpiryForCreation", key, value);
    return time == null ? Duration.ZERO : time;
  }

  @Override
  public @Nullable Duration forUpdate(
      Object key, Supplier<?> oldValue, Object value, Duration remaining) {
    return ask("getExpiryForUpdate", key, oldValue, value);
  }

  @Override
  public @Nullable Duration forAccess(Object key, Supplier<?> value, Duration remaining) {
    return ask("getExpiryForAccess", key, value);
  }

  private @Nullable Duration ask(String method, Object... arguments) {
    Duration time = (Duration) delegate.call(method, arguments);
    return time != null && time.compareTo(INFINITE) >= 0 ? ChronoUnit.FOREVER.getDuration() : time;
  }

  private static Object convert(Object expiry, Class<?> oldType) {
    try {
      return Class.forName("org.ehcache.core.config.ExpiryUtils", true, oldType.getClassLoader())
          .getMethod("convertToExpiryPolicy", oldType)
          .invoke(null, expiry);
    } catch (ReflectiveOperationException e) {
      throw new CacheException("A " + OLD_TYPE + " needs the jar of Ehcache 3.5 or later", e);
    }
  }
}
