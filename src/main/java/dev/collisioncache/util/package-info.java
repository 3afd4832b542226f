/** Logging, background threads and waiting, for every other package. */
@NullMarked
package dev.collisioncache.util;

import org.jspecify.annotations.NullMarked;
