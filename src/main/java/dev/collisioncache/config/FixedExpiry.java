package dev.collisioncache.config;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import javax.cache.configuration.Factory;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.Duration;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.expiry.ModifiedExpiryPolicy;
import org.jspecify.annotations.Nullable;

/**
 * Caffeine's {@code lazy-expiration}: three durations, of which null keeps the deadline. Its name
 * is part of the serialized form of a configuration.
 */
public record FixedExpiry(Duration creation, @Nullable Duration update, @Nullable Duration access)
    implements ExpiryPolicy, Factory<ExpiryPolicy> {

  /** Returns null if nothing expires. Prefers a standard policy, whose reads cost less. */
  public static @Nullable Factory<ExpiryPolicy> factoryOf(
      @Nullable Duration creation, @Nullable Duration update, @Nullable Duration access) {
    if (isEndless(creation) && isEndless(update) && isEndless(access)) {
      return null;
    }
    Duration first = creation == null ? Duration.ETERNAL : creation;
    if (access == null && update == null) {
      return CreatedExpiryPolicy.factoryOf(first);
    }
    return access == null && first.equals(update)
        ? ModifiedExpiryPolicy.factoryOf(first)
        : new FixedExpiry(first, update, access);
  }

  public static Duration toJsr107(java.time.Duration duration) {
    return new Duration(MILLISECONDS, MILLISECONDS.convert(duration));
  }

  private static boolean isEndless(@Nullable Duration duration) {
    return duration == null || duration.isEternal();
  }

  @Override
  public ExpiryPolicy create() {
    return this;
  }

  @Override
  public Duration getExpiryForCreation() {
    return creation;
  }

  @Override
  public @Nullable Duration getExpiryForUpdate() {
    return update;
  }

  @Override
  public @Nullable Duration getExpiryForAccess() {
    return access;
  }
}
