/** Loads missing values: singly, in bulk, in the background, or for an entry processor. */
@NullMarked
package dev.collisioncache.engine.load;

import org.jspecify.annotations.NullMarked;
