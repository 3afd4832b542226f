package dev.collisioncache.tck;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.redis.RedisServer;
import dev.collisioncache.testing.Storages;
import java.util.Map;
import org.junit.runner.RunWith;
import redis.clients.jedis.Jedis;

/** The TCK on {@code storage=redis}, against a real server. */
@RunWith(TckRunner.class)
public final class RedisTck extends TckRun {
  private RedisServer server;
  private Jedis redis;

  /** Keeps the connections open from one test to the next. */
  private CollisionCache<Object, Object> anchor;

  @Override
  protected Map<String, String> settings() {
    server = RedisServer.start();
    redis = server.client();
    anchor =
        CollisionCache.withCapacity(1)
            .setStorage(Storage.REDIS)
            .setRedisUri(server.uri())
            .setRedisTimeout(Storages.REDIS_TIMEOUT)
            .build();
    return Map.of(
        "collision.default.storage",
        "redis",
        "collision.default.redis-uri",
        server.uri(),
        "collision.default.redis-timeout",
        Storages.REDIS_TIMEOUT.toString());
  }

  @Override
  protected Map<String, String> inapplicable() {
    return ByReference.tests();
  }

  @Override
  protected void afterEachTest() {
    redis.flushAll();
  }

  @Override
  public void close() {
    anchor.close();
    redis.close();
    server.close();
  }
}
