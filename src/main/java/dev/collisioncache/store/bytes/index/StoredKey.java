package dev.collisioncache.store.bytes.index;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.RecordLayout;

/** A key as the table knows it: the table matches these bytes and nothing else. */
@SuppressWarnings("ArrayRecordComponent") // Never compared, and not worth a copy.
public record StoredKey(byte[] bytes, int hash) {
  static StoredKey at(Arena records, long entry) {
    return new StoredKey(RecordLayout.key(records, entry), RecordLayout.hash(records, entry));
  }
}
