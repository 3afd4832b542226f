package dev.collisioncache.docs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.concurrent.CompletableFuture;

/** What the manual's loaders read from. */
final class Database {
  byte[] read(long id) {
    return ("user " + id).getBytes(UTF_8);
  }

  CompletableFuture<String> readAsync(long id) {
    return CompletableFuture.supplyAsync(() -> "user " + id);
  }
}
