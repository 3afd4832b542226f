/** Spring's caches on top of Collision's. */
@NullMarked
package dev.collisioncache.spring.cache;

import org.jspecify.annotations.NullMarked;
