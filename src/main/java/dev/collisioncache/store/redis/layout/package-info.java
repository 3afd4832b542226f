/** What is stored in Redis and under which names. */
@NullMarked
package dev.collisioncache.store.redis.layout;

import org.jspecify.annotations.NullMarked;
