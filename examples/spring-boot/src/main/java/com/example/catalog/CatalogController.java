package com.example.catalog;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** The catalog over HTTP. */
@RestController
public class CatalogController {
  private final Catalog catalog;
  private final Database database;

  public CatalogController(Catalog catalog, Database database) {
    this.catalog = catalog;
    this.database = database;
  }

  @GetMapping("/products/{id}")
  public ResponseEntity<Product> find(@PathVariable long id) {
    return ResponseEntity.ofNullable(catalog.find(id));
  }

  @GetMapping("/products/{id}/quote")
  public CompletableFuture<String> quote(@PathVariable long id) {
    return catalog.quote(id);
  }

  @PutMapping("/products/{id}")
  public void save(@PathVariable long id, @RequestBody Product product) {
    catalog.save(id, product);
  }

  @GetMapping("/products")
  public List<String> search(@RequestParam String tag, @RequestParam int maxCents) {
    return catalog.search(tag, maxCents);
  }

  @GetMapping("/database-reads")
  public long databaseReads() {
    return database.reads();
  }
}
