/** The parts that the heap table and the byte index share. */
@NullMarked
package dev.collisioncache.store.common;

import org.jspecify.annotations.NullMarked;
