/** Counts and times a cache's operations. */
@NullMarked
package dev.collisioncache.engine.stats;

import org.jspecify.annotations.NullMarked;
