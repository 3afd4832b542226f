/** The contract between the engine and the stores. */
@NullMarked
package dev.collisioncache.store;

import org.jspecify.annotations.NullMarked;
