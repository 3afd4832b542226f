package com.example.rates;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.EnableCaching;

/** Start it twice, on two ports: both instances quote the same rates. */
@SpringBootApplication
@EnableCaching
public class RatesApplication {
  public static void main(String[] args) {
    SpringApplication.run(RatesApplication.class, args);
  }
}
