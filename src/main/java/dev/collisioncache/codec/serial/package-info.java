/** The encodings that any JVM can read by themselves: built-in types and Java serialization. */
@NullMarked
package dev.collisioncache.codec.serial;

import org.jspecify.annotations.NullMarked;
