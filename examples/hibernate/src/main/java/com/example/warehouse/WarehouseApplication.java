package com.example.warehouse;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;

/** Written for Ehcache. Only the dependency in pom.xml has changed. */
@SpringBootApplication
@EnableCaching
public class WarehouseApplication {
  public static void main(String[] args) {
    try (ConfigurableApplicationContext context =
        SpringApplication.run(WarehouseApplication.class, args)) {
      Warehouse warehouse = context.getBean(Warehouse.class);
      long tea = warehouse.create("tea", "A", "Assam Estates");
      warehouse.receive(tea, 12);
      System.out.println(warehouse.label(tea) + ": " + warehouse.stock(tea) + " in stock");
    }
  }
}
