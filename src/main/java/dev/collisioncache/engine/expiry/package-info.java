/** Works out deadlines, and releases expired entries in the background. */
@NullMarked
package dev.collisioncache.engine.expiry;

import org.jspecify.annotations.NullMarked;
