server.address: 127.0.0.1
management.endpoints.web.exposure.include: caches, metrics

# The other caches are created when they are first used.
collision:
  default:
    capacity: 10_000
    expire-after-write: 10m
  cache:
    products:
      capacity: 1_000
      expire-after-write: 1h

---
spring.config.activate.on-profile: small
collision.cache.products.capacity: 100
