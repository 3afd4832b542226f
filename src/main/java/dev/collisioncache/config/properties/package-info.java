/** Reads Collision's own keys, which start with {@code collision.}. */
@NullMarked
package dev.collisioncache.config.properties;

import org.jspecify.annotations.NullMarked;
