/** Tells listeners of changes and evictions. */
@NullMarked
package dev.collisioncache.engine.event;

import org.jspecify.annotations.NullMarked;
