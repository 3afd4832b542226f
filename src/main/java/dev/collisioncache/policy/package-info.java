/** Counters, history, the adaptive window and the choice of victim. */
@NullMarked
package dev.collisioncache.policy;

import org.jspecify.annotations.NullMarked;
