/** The Lua scripts that read and change what is stored. */
@NullMarked
package dev.collisioncache.store.redis.script;

import org.jspecify.annotations.NullMarked;
