/** A heap tier of decoded values above an off-heap or file store. */
@NullMarked
package dev.collisioncache.store.tiered;

import org.jspecify.annotations.NullMarked;
