/** Reads Ehcache's settings. */
@NullMarked
package dev.collisioncache.config.ehcache;

import org.jspecify.annotations.NullMarked;
