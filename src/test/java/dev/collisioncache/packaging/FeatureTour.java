package dev.collisioncache.packaging;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.Caching;

/** An application that tries each feature and prints what came of it. It needs cache-api only. */
final class FeatureTour {
  private static final String NAME = "tour";

  private FeatureTour() {}

  /** Takes a Redis URI, and writes to the working directory. */
  public static void main(String[] args) throws IOException {
    visit("heap", "heap.properties", settings("statistics=true", "expire-after-write=1h"));
    visit("off-heap", "off-heap.properties", settings("storage=off-heap", "max-bytes=1MB"));
    visit("file", "file.properties", settings("storage=file", "max-bytes=1MB", "directory=data"));
    visit(
        "ehcache",
        "ehcache.xml",
        "<config xmlns='http://www.ehcache.org/v3'><cache alias='tour'><heap>9</heap></cache>"
            + "</config>");
    visit(
        "compression",
        "compression.properties",
        settings("storage=off-heap", "max-bytes=1MB", "compression=true"));
    visit("caffeine", "application.conf", "caffeine.jcache.tour.policy.maximum.size = 9");
    visit(
        "redis",
        "redis.properties",
        settings("storage=redis", "redis-uri=" + args[0], "redis-timeout=30s"));
  }

  private static String settings(String... settings) {
    StringBuilder text = new StringBuilder();
    for (String setting : settings) {
      text.append("collision.cache." + NAME + "." + setting + "\n");
    }
    return text.toString();
  }

  private static void visit(String feature, String fileName, String content) throws IOException {
    Path file = Files.writeString(Path.of(fileName), content);
    try (CacheManager manager = Caching.getCachingProvider().getCacheManager(file.toUri(), null)) {
      Cache<String, List<String>> cache = manager.getCache(NAME);
      List<String> value = new ArrayList<>(List.of(feature.repeat(100)));
      cache.put("key", value);
      System.out.println(feature + (value.equals(cache.get("key")) ? " works" : " lost a value"));
      manager.destroyCache(NAME);
    } catch (CacheException e) {
      System.out.println(feature + " is refused: " + e.getMessage());
    }
  }
}
