/**
 * Entries in Redis, with the hot ones in a table on each node. docs/redis.md has the consistency
 * model and the stored layout.
 *
 * <p>A read goes from {@code RedisStore} through {@code Lookups} to the {@code NearCache}, and on a
 * miss to {@code RemoteReads}. A write goes to {@code UnleasedWrites}, or through {@code
 * OpenedKeys} to {@code LeaseManager} and {@code LeasedWrites}. Each step of a write is one Lua
 * script. {@code RemoteChanges} takes in what Redis reports, and {@code OutageFallback} stands in
 * while it is down.
 */
@NullMarked
package dev.collisioncache.store.redis;

import org.jspecify.annotations.NullMarked;
