/** Copies an object graph field by field, with no bytes in between. */
@NullMarked
package dev.collisioncache.codec.copy;

import org.jspecify.annotations.NullMarked;
