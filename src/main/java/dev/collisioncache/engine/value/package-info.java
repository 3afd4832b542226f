/** Checks, copies and decodes keys and values on their way into and out of a store. */
@NullMarked
package dev.collisioncache.engine.value;

import org.jspecify.annotations.NullMarked;
