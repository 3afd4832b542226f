/** The hash table over the records: lookup, writing, eviction, expiry and compaction. */
@NullMarked
package dev.collisioncache.store.bytes.index;

import org.jspecify.annotations.NullMarked;
