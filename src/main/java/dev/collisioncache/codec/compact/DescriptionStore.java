package dev.collisioncache.codec.compact;

import java.io.IOException;
import java.util.List;

/**
 * Where a cache keeps its class descriptions, for as long as it keeps entries.
 *
 * <p>They are a set: each is named by a hash of its own bytes. So order and duplicates do not
 * matter, and one that is lost or damaged makes its values unreadable, never wrong. Thread-safe.
 */
public interface DescriptionStore {
  /** For bytes that do not outlive their codec. */
  DescriptionStore NONE =
      new DescriptionStore() {
        @Override
        public List<byte[]> load() {
          return List.of();
        }

        @Override
        public void add(byte[] description) {}
      };

  /** Returns the descriptions that were added before, in any process. */
  List<byte[]> load();

  /** Stores a description durably. It is called before any bytes that need it exist. */
  void add(byte[] description) throws IOException;
}
