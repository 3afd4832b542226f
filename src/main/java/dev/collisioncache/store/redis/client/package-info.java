/** The connections to Redis, which caches share. No other package touches Lettuce. */
@NullMarked
package dev.collisioncache.store.redis.client;

import org.jspecify.annotations.NullMarked;
