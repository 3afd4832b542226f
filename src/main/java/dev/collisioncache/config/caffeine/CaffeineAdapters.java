package dev.collisioncache.config.caffeine;

import dev.collisioncache.config.EntryExpiryPolicy;
import dev.collisioncache.config.foreign.UserObject;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.function.ToIntBiFunction;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/** Runs the user's classes that implement Caffeine's interfaces. */
final class CaffeineAdapters {
  static final String WEIGHER = "com.github.benmanes.caffeine.cache.Weigher";
  static final String EXPIRY = "com.github.benmanes.caffeine.cache.Expiry";
  static final String TICKER = "com.github.benmanes.caffeine.cache.Ticker";

  private CaffeineAdapters() {}

  static Factory<?> weigher(UserObject weigher) {
    return weigher.adaptedBy(WeigherAdapter::new);
  }

  static Factory<?> expiry(UserObject expiry) {
    return expiry.adaptedBy(VariableExpiry::new);
  }

  static Factory<?> clock(UserObject ticker) {
    return ticker.adaptedBy(TickerClock::new);
  }

  private static final class WeigherAdapter extends UserObject.Adapter
      implements ToIntBiFunction<Object, Object> {
    WeigherAdapter(UserObject weigher) {
      super(weigher);
    }

    @Override
    public int applyAsInt(Object key, Object value) {
      return (Integer) delegate.get("weigh", key, value);
    }
  }

  private static final class VariableExpiry extends UserObject.Adapter
      implements EntryExpiryPolicy {
    VariableExpiry(UserObject expiry) {
      super(expiry);
    }

    @Override
    public Duration forCreation(Object key, Object value) {
      return duration((Long) delegate.get("expireAfterCreate", key, value, System.nanoTime()));
    }

    @Override
    public @Nullable Duration forUpdate(
        Object key, Supplier<?> oldValue, Object value, Duration remaining) {
      return ask("expireAfterUpdate", key, value, remaining);
    }

    @Override
    public @Nullable Duration forAccess(Object key, Supplier<?> value, Duration remaining) {
      return ask("expireAfterRead", key, value.get(), remaining);
    }

    /** Caffeine's way to keep the deadline is to return the remaining time. */
    private @Nullable Duration ask(String method, Object key, Object value, Duration remaining) {
      long current = TimeUnit.NANOSECONDS.convert(remaining);
      long nanos = (Long) delegate.get(method, key, value, System.nanoTime(), current);
      return nanos == current ? null : duration(nanos);
    }

    private static Duration duration(long nanos) {
      return nanos == Long.MAX_VALUE ? ChronoUnit.FOREVER.getDuration() : Duration.ofNanos(nanos);
    }
  }

  /** A ticker's origin is arbitrary, so its first reading stands for the present. */
  private static final class TickerClock extends UserObject.Adapter implements InstantSource {
    private final Instant start = Instant.now();
    private final long firstReading;

    TickerClock(UserObject ticker) {
      super(ticker);
      firstReading = (Long) delegate.get("read");
    }

    @Override
    public Instant instant() {
      return start.plusNanos((Long) delegate.get("read") - firstReading);
    }
  }
}
