package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.ehcache.ListenerAdapter.EventType;
import dev.collisioncache.config.ehcache.ListenerAdapter.Subscription;
import dev.collisioncache.config.ehcache.Tiers.Size;
import dev.collisioncache.config.foreign.ForeignObject;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.foreign.UserObject;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Parsers;
import java.lang.reflect.Constructor;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Reads what {@code Eh107Configuration.fromEhcacheCacheConfiguration} returns. */
public final class EhcacheConfiguration {
  private static final String TYPE =
      "org.ehcache.jsr107.Eh107Configuration$Eh107ConfigurationWrapper";
  private static final String SERVICES = "org.ehcache.impl.config.";
  private static final String INSTANCE =
      "org.ehcache.impl.internal.classes.ClassInstanceConfiguration";
  private static final String LISTENER = SERVICES + "event.DefaultCacheEventListenerConfiguration";
  private static final String LOADER_WRITER =
      SERVICES + "loaderwriter.DefaultCacheLoaderWriterConfiguration";
  private static final String COPIER = SERVICES + "copy.DefaultCopierConfiguration";
  private static final String SERIALIZER = SERVICES + "serializer.DefaultSerializerConfiguration";
  private static final String RESILIENCE =
      SERVICES + "resilience.DefaultResilienceStrategyConfiguration";
  private static final String WRITE_BEHIND =
      "org.ehcache.spi.loaderwriter.WriteBehindConfiguration";
  private static final String MBEANS = "org.ehcache.jsr107.config.Jsr107CacheConfiguration";
  private static final String SIZED_POOL = "org.ehcache.config.SizedResourcePool";

  private final String origin;
  private final ClassLoader loader;
  private final boolean hasDirectory;
  private final ForeignValues values = new ForeignValues(Scope.NAMED, true);
  private final Diagnostics diagnostics = new Diagnostics();
  private final List<Subscription> listeners = new ArrayList<>();
  private final Set<String> copiedSides = new HashSet<>();

  private EhcacheConfiguration(String name, ClassLoader loader, boolean hasDirectory) {
    origin = "The Eh107Configuration of '" + name + "'";
    this.loader = loader;
    this.hasDirectory = hasDirectory;
  }

  public static boolean isOne(Object configuration) {
    return ForeignObject.is(configuration, TYPE);
  }

  /** Version 1.0 opened a cache from any such object, so what cannot be used gets a warning. */
  public static Map<Setting, SettingValue> read(
      String name, Object configuration, ClassLoader loader, boolean hasDirectory) {
    return new EhcacheConfiguration(name, loader, hasDirectory)
        .read(
            new ForeignObject(configuration, TYPE)
                .getForeign("getCacheConfiguration", "org.ehcache.config.CacheConfiguration"));
  }

  private Map<Setting, SettingValue> read(ForeignObject cache) {
    readTiers(cache.getForeign("getResourcePools", "org.ehcache.config.ResourcePools"));
    readExpiry(cache.getForeign("getExpiryPolicy", ExpiryAdapter.TYPE));
    for (Object service : (Collection<?>) cache.get("getServiceConfigurations")) {
      try {
        readService(service);
      } catch (InvalidValueException e) {
        diagnostics.warn(
            "%s has a %s, which is ignored, since its class cannot be used: %s"
                .formatted(origin, service.getClass().getSimpleName(), e.getMessage()));
      }
    }
    if (!listeners.isEmpty()) {
      ListenerAdapter.addTo(values, listeners, origin);
    }
    Object advisor = cache.call("getEvictionAdvisor");
    if (advisor != null && !advisor.getClass().getName().startsWith("org.ehcache.")) {
      diagnostics.warn(origin + " has an eviction advisor, which is never asked");
    }
    values.put(
        Setting.STORE_BY_VALUE,
        Copying.of(copiedSides.contains("KEY"), copiedSides.contains("VALUE")),
        origin);
    values.imply(Setting.STATISTICS, true, origin);
    diagnostics.report(origin);
    return values.toMap();
  }

  private void readTiers(ForeignObject pools) {
    Map<String, ForeignObject> tiers = new HashMap<>();
    for (Object type : (Set<?>) pools.get("getResourceTypeSet")) {
      Object pool = pools.get("getPoolForResource", type);
      if (type instanceof Enum<?> core
          && ForeignObject.is(pool, SIZED_POOL)
          && type.getClass().getName().startsWith("org.ehcache.config.")) {
        tiers.put(core.name(), new ForeignObject(pool, SIZED_POOL));
      } else {
        diagnostics.warn(
            "%s has the resource %s, which is ignored; give the cache a size of its own, or share it with storage=redis"
                .formatted(origin, type));
      }
    }
    if (!hasDirectory && tiers.remove("DISK") != null) {
      diagnostics.warn(
          origin
              + " has a disk tier, which is ignored, so no entry outlives the process; set collision.default.directory to use it");
    }
    ForeignObject heap = tiers.get("HEAP");
    ForeignObject offHeap = tiers.get("OFFHEAP");
    ForeignObject disk = tiers.get("DISK");
    if (disk != null) {
      Tiers.disk(size(disk), (Boolean) disk.get("isPersistent"), values, origin);
    } else if (offHeap != null) {
      Tiers.offHeap(size(offHeap), values, origin);
    }
    if (heap != null && values.has(Setting.STORAGE)) {
      Tiers.heapAbove(size(heap), values, origin);
    } else if (heap != null) {
      Tiers.heapOnly(size(heap), values, origin);
    }
  }

  private static Size size(ForeignObject pool) {
    long amount = (Long) pool.get("getSize");
    String unit = ((Enum<?>) pool.get("getUnit")).name();
    return unit.equals("ENTRIES")
        ? Size.entries(amount)
        : Size.bytes(Parsers.byteLimit(amount + unit));
  }

  /** Ehcache's two fixed policies become plain durations, whose reads cost less. */
  private void readExpiry(ForeignObject policy) {
    String type = policy.target().getClass().getName();
    if (type.startsWith(ExpiryAdapter.TYPE + "$")) {
      return; // ExpiryPolicy.NO_EXPIRY, which is also the default.
    }
    boolean timeToLive = type.endsWith("ExpiryPolicyBuilder$TimeToLiveExpiryPolicy");
    boolean timeToIdle = type.endsWith("ExpiryPolicyBuilder$TimeToIdleExpiryPolicy");
    Object time = timeToLive || timeToIdle ? policy.call("getExpiryForCreation", null, null) : null;
    values.put(Setting.EXPIRE_AFTER_WRITE, timeToLive ? time : null, origin);
    values.put(Setting.EXPIRE_AFTER_ACCESS, timeToIdle ? time : null, origin);
    if (time == null) {
      values.put(
          Setting.EXPIRY_POLICY,
          ExpiryAdapter.factoryOf(UserObject.ofInstance(policy.target(), ExpiryAdapter.TYPE)),
          origin);
    }
  }

  private void readService(Object service) {
    if (ForeignObject.is(service, LISTENER)) {
      readListener(new ForeignObject(service, LISTENER));
    } else if (ForeignObject.is(service, LOADER_WRITER)) {
      LoaderWriterAdapter.addTo(values, userObject(service, LoaderWriterAdapter.TYPE), origin);
    } else if (ForeignObject.is(service, WRITE_BEHIND)) {
      readWriteBehind(new ForeignObject(service, WRITE_BEHIND));
    } else if (ForeignObject.is(service, COPIER)) {
      readCopier(new ForeignObject(service, COPIER));
    } else if (ForeignObject.is(service, SERIALIZER)) {
      readSerializer(new ForeignObject(service, SERIALIZER));
    } else if (ForeignObject.is(service, MBEANS)) {
      readFlag(new ForeignObject(service, MBEANS).call("isStatisticsEnabled"), Setting.STATISTICS);
      readFlag(new ForeignObject(service, MBEANS).call("isManagementEnabled"), Setting.MANAGEMENT);
    } else if (service.getClass().getName().startsWith(SERVICES)
        && !ForeignObject.is(service, RESILIENCE)) {
      diagnostics.ignore(service.getClass().getSimpleName());
    } else {
      diagnostics.warn(origin + " has a " + service.getClass().getName() + ", which has no effect");
    }
  }

  private void readListener(ForeignObject listener) {
    Set<EventType> types =
        ((Set<?>) listener.get("fireOn"))
            .stream()
                .map(type -> EventType.valueOf(type.toString()))
                .collect(Collectors.toUnmodifiableSet());
    boolean synchronous = listener.get("firingMode").toString().equals("SYNCHRONOUS");
    listeners.add(
        new Subscription(userObject(listener.target(), ListenerAdapter.TYPE), types, synchronous));
  }

  private void readWriteBehind(ForeignObject writeBehind) {
    Object given = writeBehind.call("getBatchingConfiguration");
    Duration delay = Duration.ZERO;
    int batchSize = 1;
    boolean coalesces = false;
    if (given != null) {
      ForeignObject batching = new ForeignObject(given, WRITE_BEHIND + "$BatchingConfiguration");
      delay =
          Duration.ofMillis(
              ((TimeUnit) batching.get("getMaxDelayUnit"))
                  .toMillis((Long) batching.get("getMaxDelay")));
      batchSize = (Integer) batching.get("getBatchSize");
      coalesces = (Boolean) batching.get("isCoalescing");
    }
    if (!coalesces) {
      WriteBehindSettings.warnOfCoalescing(diagnostics, origin);
    }
    long queueSize =
        WriteBehindSettings.changesIn(
            (Integer) writeBehind.get("getConcurrency"),
            (Integer) writeBehind.get("getMaxQueueSize"),
            batchSize);
    WriteBehindSettings.addTo(values, delay, batchSize, queueSize, origin);
  }

  private void readCopier(ForeignObject copier) {
    String className = ((Class<?>) copier.get("getClazz")).getName();
    if (!className.equals(EhcacheCodecs.IDENTITY_COPIER)) {
      copiedSides.add(copier.get("getType").toString());
    }
    if (EhcacheCodecs.isCustomCopier(className)) {
      EhcacheCodecs.warnOfOwnCopying(origin, className);
    }
  }

  private void readSerializer(ForeignObject serializer) {
    Class<?> type = (Class<?>) serializer.get("getClazz");
    if (SerializerAdapter.isBuiltIn(type.getName())) {
      return;
    }
    if (!values.has(Setting.STORAGE)) {
      EhcacheCodecs.warnOfOwnCopying(origin, type.getName());
      return;
    }
    Object instance = serializer.call("getInstance");
    values.put(
        serializer.get("getType").toString().equals("KEY")
            ? Setting.KEY_SERIALIZER
            : Setting.VALUE_SERIALIZER,
        instance == null
            ? SerializerAdapter.factoryOf(type, loader)
            : SerializerAdapter.factoryOf(instance),
        origin);
  }

  private void readFlag(@Nullable Object state, Setting setting) {
    if (state instanceof Enum<?> constant && !constant.name().equals("UNSPECIFIED")) {
      values.put(setting, constant.name().equals("ENABLED"), origin);
    }
  }

  /** A service holds either an instance, or a class with the arguments of its constructor. */
  private static UserObject userObject(Object service, String typeName) {
    ForeignObject holder = new ForeignObject(service, INSTANCE);
    Object instance = holder.call("getInstance");
    if (instance != null) {
      return UserObject.ofInstance(instance, typeName);
    }
    Class<?> type = (Class<?>) holder.get("getClazz");
    Object[] arguments = (Object[]) holder.get("getArguments");
    return arguments.length == 0
        ? UserObject.ofClass(type, typeName)
        : UserObject.ofFactory(() -> construct(type, arguments), typeName);
  }

  private static Object construct(Class<?> type, Object[] arguments) {
    IllegalArgumentException mismatch = null;
    for (Constructor<?> constructor : type.getConstructors()) {
      try {
        return constructor.newInstance(arguments);
      } catch (IllegalArgumentException e) {
        mismatch = e;
      } catch (ReflectiveOperationException e) {
        throw new CacheException(type.getName() + " could not be created", e);
      }
    }
    throw new CacheException(
        type.getName() + " has no public constructor for the given arguments", mismatch);
  }
}
