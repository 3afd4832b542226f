/** Pages of direct or mapped memory, the allocator over them, and the layout of records. */
@NullMarked
package dev.collisioncache.store.bytes.memory;

import org.jspecify.annotations.NullMarked;
