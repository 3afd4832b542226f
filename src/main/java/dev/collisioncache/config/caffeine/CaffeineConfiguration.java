package dev.collisioncache.config.caffeine;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.foreign.ForeignObject;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.foreign.UserObject;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.util.Log;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import javax.cache.configuration.Factory;

/** Reads what Caffeine's own configuration class holds beyond JSR-107. */
public final class CaffeineConfiguration {
  private static final String TYPE =
      "com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration";

  private final ForeignObject configuration;

  /** A new configuration, whose factories are the ones that the user has not set. */
  private final ForeignObject defaults;

  private final String origin;
  private final ForeignValues values = new ForeignValues(Scope.NAMED, true);

  private CaffeineConfiguration(String name, Object given) {
    configuration = new ForeignObject(given, TYPE);
    defaults = new ForeignObject(Classes.factory(given.getClass(), Object.class).create(), TYPE);
    origin = "The CaffeineConfiguration of '" + name + "'";
  }

  public static boolean isOne(Object configuration) {
    return ForeignObject.is(configuration, TYPE);
  }

  public static Map<Setting, SettingValue> read(String name, Object configuration) {
    return new CaffeineConfiguration(name, configuration).read();
  }

  private Map<Setting, SettingValue> read() {
    number("getMaximumSize").ifPresent(size -> put(Setting.CAPACITY, size));
    readDuration("getExpireAfterWrite", Setting.EXPIRE_AFTER_WRITE);
    readDuration("getExpireAfterAccess", Setting.EXPIRE_AFTER_ACCESS);
    if ((Boolean) configuration.get("isReadThrough")) {
      readDuration("getRefreshAfterWrite", Setting.REFRESH_AFTER_WRITE);
    }
    userObject("getWeigherFactory", CaffeineAdapters.WEIGHER)
        .ifPresent(weigher -> put(Setting.WEIGHER, CaffeineAdapters.weigher(weigher)));
    userObject("getExpiryFactory", CaffeineAdapters.EXPIRY)
        .ifPresent(expiry -> put(Setting.EXPIRY_POLICY, CaffeineAdapters.expiry(expiry)));
    ownFactory("getExecutorFactory").ifPresent(executor -> put(Setting.EXECUTOR, executor));
    ownFactory("getTickerFactory")
        .map(factory -> UserObject.ofFactory(factory, CaffeineAdapters.TICKER))
        .ifPresent(ticker -> put(Setting.CLOCK, CaffeineAdapters.clock(ticker)));
    if ((Boolean) configuration.get("isStoreByValue")
        && ownFactory("getCopierFactory").isPresent()) {
      Log.GENERAL.warn(
          origin
              + " has a copier, which is not called: copies are made as Java serialization would make them");
    }
    if (values.has(Setting.EXPIRY_POLICY) && ownFactory("getExpiryPolicyFactory").isPresent()) {
      Log.GENERAL.warn(origin + " has an Expiry and an ExpiryPolicy, and only the Expiry applies");
    }
    readMaximumWeight();
    values.imply(Setting.CHECK_TYPES, false, origin);
    return values.toMap();
  }

  private void readMaximumWeight() {
    OptionalLong maximum = number("getMaximumWeight");
    if (maximum.isPresent() && !values.has(Setting.WEIGHER)) {
      // It may have been the only limit, so the default capacity takes its place.
      Log.GENERAL.warn(origin + " has no weigher, so its maximum weight is ignored");
    } else {
      maximum.ifPresent(weight -> put(Setting.MAX_WEIGHT, weight));
      values.imply(Setting.CAPACITY, Parsers.UNBOUNDED, origin);
    }
  }

  private void readDuration(String getter, Setting setting) {
    number(getter).ifPresent(nanos -> put(setting, Duration.ofNanos(nanos)));
  }

  private OptionalLong number(String getter) {
    return (OptionalLong) configuration.get(getter);
  }

  private Optional<UserObject> userObject(String getter, String typeName) {
    return ((Optional<?>) configuration.get(getter))
        .map(factory -> UserObject.ofFactory((Factory<?>) factory, typeName));
  }

  private Optional<Factory<?>> ownFactory(String getter) {
    Factory<?> factory = (Factory<?>) configuration.get(getter);
    return factory.equals(defaults.get(getter)) ? Optional.empty() : Optional.of(factory);
  }

  private void put(Setting setting, Object value) {
    values.put(setting, value, origin);
  }
}
