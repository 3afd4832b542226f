/**
 * The compact encoding: what Java serialization means, with each class described once for a cache.
 * Start at {@code CompactSerializer}; {@code Token} sets out the format.
 */
@NullMarked
package dev.collisioncache.codec.compact;

import org.jspecify.annotations.NullMarked;
