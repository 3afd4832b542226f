spring.jpa.properties.hibernate:
  cache.region.factory_class: jcache
  cache.use_query_cache: true
  javax.cache.missing_cache_strategy: create
collision:
  default.capacity: 10_000
  cache:
    com.example.warehouse.Item:
      capacity: 50_000
      expire-after-write: 30m
