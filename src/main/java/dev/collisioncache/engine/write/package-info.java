/** The pipeline that every change goes through, and the operations that write. */
@NullMarked
package dev.collisioncache.engine.write;

import org.jspecify.annotations.NullMarked;
