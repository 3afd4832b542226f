/** The files of a cache: their lock, their header, and the pages that they hold. */
@NullMarked
package dev.collisioncache.store.bytes.file;

import org.jspecify.annotations.NullMarked;
