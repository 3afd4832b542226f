/** Estimates the heap that keys and values take, with no agent, JVM flag or Unsafe. */
@NullMarked
package dev.collisioncache.codec.size;

import org.jspecify.annotations.NullMarked;
