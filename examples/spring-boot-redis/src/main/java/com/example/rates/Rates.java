package com.example.rates;

import java.io.Serializable;
import java.util.concurrent.ThreadLocalRandom;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

/** Exchange rates, from a market that never gives the same one twice. */
@RestController
public class Rates {
  /** Serializable, because it travels to Redis. */
  public record Rate(String currency, double dollars) implements Serializable {}

  /** Concurrent calls on all instances share one run. */
  @GetMapping("/rates/{currency}")
  @Cacheable(cacheNames = "rates", sync = true)
  public Rate rate(@PathVariable String currency) {
    return new Rate(currency, ThreadLocalRandom.current().nextDouble(1, 2));
  }

  @DeleteMapping("/rates/{currency}")
  @CacheEvict("rates")
  public void forget(@PathVariable String currency) {}
}
