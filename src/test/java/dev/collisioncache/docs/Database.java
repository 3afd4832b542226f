package dev.collisioncache.docs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.concurrent.CompletableFuture;

/** What the manual's loaders read from. */
final class Database {
  String name(long id) {
    return "user " + id;
  }

  byte[] read(long id) {
    return name(id).getBytes(UTF_8);
  }

  CompletableFuture<String> readAsync(long id) {
    return CompletableFuture.supplyAsync(() -> name(id));
  }
}
