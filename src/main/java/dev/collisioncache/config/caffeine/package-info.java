/** Reads Caffeine's settings. */
@NullMarked
package dev.collisioncache.config.caffeine;

import org.jspecify.annotations.NullMarked;
