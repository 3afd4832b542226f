/** Finds the sources of a cache manager's settings, and merges them for each cache. */
@NullMarked
package dev.collisioncache.config.manager;

import org.jspecify.annotations.NullMarked;
