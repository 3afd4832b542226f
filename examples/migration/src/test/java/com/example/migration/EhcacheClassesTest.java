package com.example.migration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CacheWriterException;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.CacheEventListenerConfigurationBuilder;
import org.ehcache.config.builders.ExpiryPolicyBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.config.builders.WriteBehindConfigurationBuilder;
import org.ehcache.config.units.MemoryUnit;
import org.ehcache.event.EventType;
import org.ehcache.expiry.ExpiryPolicy;
import org.ehcache.jsr107.Eh107Configuration;
import org.ehcache.spi.loaderwriter.BulkCacheWritingException;
import org.ehcache.spi.loaderwriter.CacheLoaderWriter;
import org.ehcache.spi.serialization.Serializer;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class EhcacheClassesTest extends Fixture {
  /** An entry lives for its value in seconds. An update may only shorten that. */
  public static final class ValueInSeconds implements ExpiryPolicy<String, Integer> {
    @Override
    public Duration getExpiryForCreation(String key, Integer value) {
      return value == 0 ? INFINITE : Duration.ofSeconds(value);
    }

    @Override
    public @Nullable Duration getExpiryForAccess(String key, Supplier<? extends Integer> value) {
      return key.equals("sliding") ? Duration.ofSeconds(value.get()) : null;
    }

    @Override
    public @Nullable Duration getExpiryForUpdate(
        String key, Supplier<? extends Integer> old, Integer value) {
      return value < old.get() ? Duration.ofSeconds(value) : null;
    }
  }

  public static final class Failing implements CacheLoaderWriter<Object, Object>, Closeable {
    static final AtomicInteger MADE = new AtomicInteger();
    static final AtomicInteger CLOSED = new AtomicInteger();

    public Failing() {
      MADE.incrementAndGet();
    }

    @Override
    public Object load(Object key) throws IOException {
      throw new IOException("down");
    }

    @Override
    public void write(Object key, Object value) {}

    @Override
    public void writeAll(Iterable<? extends Map.Entry<?, ?>> entries) {
      throw new BulkCacheWritingException(Map.of(2, new IOException("full")), Set.of(1));
    }

    @Override
    public void delete(Object key) {}

    @Override
    public void close() {
      CLOSED.incrementAndGet();
    }
  }

  record Name(String text) {}

  public static final class NameSerializer implements Serializer<Name> {
    public NameSerializer(ClassLoader loader) {}

    @Override
    public ByteBuffer serialize(Name name) {
      return StandardCharsets.UTF_8.encode(name.text());
    }

    @Override
    public Name read(ByteBuffer bytes) {
      return new Name(StandardCharsets.UTF_8.decode(bytes).toString());
    }

    @Override
    public boolean equals(Name name, ByteBuffer bytes) {
      return name.equals(read(bytes));
    }
  }

  private <K, V> Cache<K, V> cache(String body) throws IOException {
    String xml = "<config xmlns='http://www.ehcache.org/v3'><cache alias='a'>%s</cache></config>";
    return open("ehcache.xml", xml.formatted(body)).getCache("a");
  }

  private <K, V> Cache<K, V> create(CacheConfigurationBuilder<K, V> builder) {
    return provider
        .getCacheManager(URI.create("objects"), null)
        .createCache("a", Eh107Configuration.fromEhcacheCacheConfiguration(builder));
  }

  private static CacheConfigurationBuilder<Object, Object> builder(ResourcePoolsBuilder pools) {
    return CacheConfigurationBuilder.newCacheConfigurationBuilder(
        Object.class, Object.class, pools);
  }

  @Test
  void anExpiryClassSeesKeysAndValues() throws IOException {
    Cache<String, Integer> cache =
        cache("<expiry><class>" + ValueInSeconds.class.getName() + "</class></expiry>");
    cache.putAll(Map.of("eternal", 0, "fixed", 10, "sliding", 10, "shortened", 100, "kept", 10));
    pass(6);
    cache.get("fixed");
    cache.get("sliding");
    cache.put("shortened", 1);
    cache.put("kept", 100);
    pass(6);
    assertThat(cache.getAll(Set.of("eternal", "fixed", "sliding", "shortened", "kept")))
        .containsOnlyKeys("eternal", "sliding");
  }

  @Test
  void oneLoaderWriterServesBothRolesAndKeepsItsFailures() throws IOException {
    Cache<Object, Object> cache =
        cache("<loader-writer><class>" + Failing.class.getName() + "</class></loader-writer>");
    assertThatThrownBy(() -> cache.get(0))
        .isInstanceOf(CacheLoaderException.class)
        .cause()
        .isInstanceOf(IOException.class);
    assertThatThrownBy(() -> cache.putAll(Map.of(1, "written", 2, "failed")))
        .isInstanceOf(CacheWriterException.class);
    assertThat(cache).extracting(Cache.Entry::getKey).containsExactly(1);
    cache.close();
    assertThat(Failing.MADE).hasValue(1);
    assertThat(Failing.CLOSED).hasValue(1);
  }

  @Test
  void aSerializerServesTheOffHeapTier() throws IOException {
    Cache<Integer, Name> cache =
        cache(
            "<value-type serializer='%s'/><resources><offheap unit='MB'>2</offheap></resources>"
                .formatted(NameSerializer.class.getName()));
    cache.put(1, new Name("Ada"));
    assertThat(cache.get(1)).isEqualTo(new Name("Ada"));
  }

  @Test
  void aConfigurationObjectGivesTiersAndWriteBehind() {
    var settings =
        settings(
            create(
                builder(ResourcePoolsBuilder.heap(10).offheap(2, MemoryUnit.MB))
                    .withExpiry(ExpiryPolicyBuilder.timeToIdleExpiration(Duration.ofMinutes(1)))
                    .withValueSerializer(
                        new org.ehcache.impl.serialization.PlainJavaSerializer<>(
                            getClass().getClassLoader()))
                    .withLoaderWriter(Discarding.INSTANCE)
                    .withService(
                        WriteBehindConfigurationBuilder.newBatchedWriteBehindConfiguration(
                                3, TimeUnit.SECONDS, 20)
                            .enableCoalescing()
                            .queueSize(5))));
    assertThat(settings.getHeapEntries()).isEqualTo(10);
    assertThat(settings.getMaxBytes()).isEqualTo(2 << 20);
    assertThat(settings.getExpireAfterAccess()).isEqualTo(Duration.ofMinutes(1));
    assertThat(settings.getWriteBehind()).isEqualTo(Duration.ofSeconds(3));
    assertThat(settings.getWriteBehindQueueSize()).isEqualTo(100);
  }

  @Test
  void aDiskTierInCodeUsesTheFilesDirectory() throws IOException {
    CacheManager manager =
        open(
            "ehcache.xml",
            "<config xmlns='http://www.ehcache.org/v3'><persistence directory='%s'/></config>"
                .formatted(directory));
    var onDisk = builder(ResourcePoolsBuilder.heap(3).disk(1, MemoryUnit.MB));
    var cache = manager.createCache("a", Eh107Configuration.fromEhcacheCacheConfiguration(onDisk));
    assertThat(settings(cache).getDirectory()).isEqualTo(directory);
  }

  @Test
  void aConfigurationObjectGivesCopiersAndListenersWhoseFailuresStayWithThem() {
    List<Object> heard = new ArrayList<>();
    Cache<Object, Object> cache =
        create(
            builder(ResourcePoolsBuilder.heap(10))
                .withValueSerializingCopier()
                .withService(
                    CacheEventListenerConfigurationBuilder.newEventListenerConfiguration(
                            event -> {
                              heard.add(event.getKey());
                              throw new IllegalStateException("expected by the test");
                            },
                            EventType.CREATED)
                        .synchronous()));
    Object key = new Object();
    List<Integer> value = new ArrayList<>(List.of(1));
    cache.put(key, value);
    assertThat(heard).containsExactly(key);
    assertThat(cache.get(key)).isEqualTo(value).isNotSameAs(value);
    assertThat(settings(cache).getExpireAfterWrite()).isNull();
  }

  @Test
  void aKeyUnderTheExactNameBeatsAConfigurationObjectAndADefaultDoesNot() {
    Properties keys = new Properties();
    keys.setProperty("collision.default.capacity", "1");
    keys.setProperty("collision.cache.named.capacity", "2");
    CacheManager manager = provider.getCacheManager(URI.create("keys"), null, keys);
    var configuration =
        Eh107Configuration.fromEhcacheCacheConfiguration(builder(ResourcePoolsBuilder.heap(3)));
    assertThat(settings(manager.createCache("named", configuration)).getCapacity()).isEqualTo(2);
    assertThat(settings(manager.createCache("other", configuration)).getCapacity()).isEqualTo(3);
  }

  private enum Discarding implements CacheLoaderWriter<Object, Object> {
    INSTANCE;

    @Override
    public Object load(Object key) {
      return key;
    }

    @Override
    public void write(Object key, Object value) {}

    @Override
    public void delete(Object key) {}
  }
}
