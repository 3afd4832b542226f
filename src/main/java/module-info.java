/** Collision: a JSR-107 (JCache) provider and a native cache API. */
module dev.collisioncache {
  requires transitive cache.api;
  requires java.management;
  requires java.xml;
  requires jdk.unsupported;
  requires static lettuce.core;
  requires static micrometer.core;
  requires static org.jspecify;
  requires static org.lz4.java;
  requires static spring.beans;
  requires static spring.boot;
  requires static spring.boot.autoconfigure;
  requires static spring.context;
  requires static spring.context.support;
  requires static spring.core;
  requires static typesafe.config;

  exports dev.collisioncache.jcache;
  exports dev.collisioncache;
  exports dev.collisioncache.spi;
  exports dev.collisioncache.spring;

  // Spring creates and inspects these beans by reflection.
  opens dev.collisioncache.spring.boot;
  opens dev.collisioncache.spring.cache;

  provides javax.cache.spi.CachingProvider with
      dev.collisioncache.jcache.CollisionCachingProvider;
}
