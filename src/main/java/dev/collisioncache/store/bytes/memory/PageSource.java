package dev.collisioncache.store.bytes.memory;

import org.jspecify.annotations.Nullable;

/** Where an arena gets its pages. */
public interface PageSource {
  /**
   * Returns a page that is one free block, or null if the arena has to do with what it has. The
   * page is smaller than asked for if memory or disk is short.
   *
   * @param essential whether the table cannot exist without it
   */
  @Nullable Page create(int id, int size, boolean essential);

  /** Returns the bytes that it would take beside its pages, if it had this many more. */
  default long overhead(int morePages) {
    return 0;
  }

  /** Returns the size that pages should stay within, unless a block needs more. */
  default long preferredMaxSize() {
    return Page.MAX_SIZE;
  }

  /** Takes back a page that holds nothing any more, and releases its memory. */
  void delete(Page page);

  /** Makes all of an arena free but its valid records and its pinned blocks. */
  void recover(Arena arena, Pins pins);
}
