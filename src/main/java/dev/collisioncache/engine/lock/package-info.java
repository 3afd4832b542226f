/** Locks on single keys, which are held while the user's code runs. */
@NullMarked
package dev.collisioncache.engine.lock;

import org.jspecify.annotations.NullMarked;
