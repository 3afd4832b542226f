/** The native API. Start at {@link dev.collisioncache.CollisionCache#builder()}. */
@NullMarked
package dev.collisioncache;

import org.jspecify.annotations.NullMarked;
