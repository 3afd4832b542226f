package dev.collisioncache.store.bytes;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.store.ExpiryRule;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.bytes.file.CacheFiles;
import dev.collisioncache.store.bytes.file.Header.ExpiryStamp;
import dev.collisioncache.store.bytes.index.ByteTable;
import dev.collisioncache.store.bytes.index.StoredKey;
import org.jspecify.annotations.Nullable;

/**
 * Makes the entries of a file obey the expiry settings of the cache that opens it. Times only ever
 * get earlier, so a crash halfway does no harm: the next opening starts again.
 */
final class FileExpiry<K, V> {
  private final ByteStoreOptions<K, V> options;
  private final ByteTable table;
  private final KeyEncoder<K> keys;
  private final Codec<V> values;
  private @Nullable RuntimeException failure;

  FileExpiry(ByteStoreOptions<K, V> options, ByteTable table, KeyEncoder<K> keys, Codec<V> values) {
    this.options = options;
    this.table = table;
    this.keys = keys;
    this.values = values;
  }

  /** Under unchanged settings nothing is done, so that an entry keeps a time to live of its own. */
  void apply(CacheFiles files) {
    long fingerprint = options.expiry().fingerprint();
    ExpiryStamp last = files.expiry();
    boolean same = fingerprint == last.fingerprint() && fingerprint != ExpiryRule.UNKNOWN;
    if (!same && fingerprint != ExpiryRule.NONE) {
      table.inspector.keys(true).forEach(key -> restrict(key, last.deadlinesAreFixed()));
    }
    if (failure != null) {
      table.log.warn("entries whose expiry could not be worked out keep their deadlines", failure);
    }
    files.setExpiry(new ExpiryStamp(fingerprint, !options.keepsLimit()));
  }

  private void restrict(StoredKey key, boolean deadlineIsFixed) {
    Lifetime stored = table.reader.findLifetime(key.bytes(), key.hash(), false);
    Lifetime longest = stored == null ? null : longest(key);
    if (stored == null || longest == null) {
      return;
    }
    long limit = Math.min(stored.limit(), longest.limit());
    if (options.keepsLimit() && deadlineIsFixed) {
      limit = Math.min(limit, stored.deadline());
    }
    Lifetime next =
        new Lifetime(
            Math.min(stored.deadline(), longest.deadline()),
            limit,
            Math.min(stored.refreshAt(), longest.refreshAt()));
    if (!next.equals(stored)) {
      table.writer.setLifetime(key, stored, next);
    }
  }

  private @Nullable Lifetime longest(StoredKey key) {
    try {
      return options
          .expiry()
          .longest(
              () -> requireNonNull(keys.read(key)),
              () ->
                  values.decode(
                      requireNonNull(table.reader.find(key.bytes(), key.hash(), false)).value()));
    } catch (RuntimeException e) {
      failure = e;
      return null;
    }
  }
}
