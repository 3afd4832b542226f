/** What an operation means. {@code Engine} wires the parts in the packages below this one. */
@NullMarked
package dev.collisioncache.engine;

import org.jspecify.annotations.NullMarked;
