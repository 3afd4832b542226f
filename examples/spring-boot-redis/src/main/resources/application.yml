server.address: 127.0.0.1
management.endpoint.health.show-details: always

spring.data.redis:
  host: 127.0.0.1
  port: 6379

collision.default:
  storage: redis
  redis-prefix: "rates:"
  redis-on-failure: miss
  expire-after-write: 1m
