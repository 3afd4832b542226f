/** What is stored in Redis and under which names, and the scripts that change it. */
@NullMarked
package dev.collisioncache.store.redis.layout;

import org.jspecify.annotations.NullMarked;
