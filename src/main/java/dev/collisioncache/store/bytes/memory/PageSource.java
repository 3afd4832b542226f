package dev.collisioncache.store.bytes.memory;

import org.jspecify.annotations.Nullable;

/** Where an arena gets its pages. */
public interface PageSource {
  /** Returns a page that is one free block, or null if the arena has to do with what it has. */
  @Nullable Page create(int id, int size);

  /** Returns the bytes that it would take beside its pages, if it had this many more. */
  default long overhead(int morePages) {
    return 0;
  }

  /** Forgets a page that holds nothing any more. */
  default void delete(Page page) {}
}
