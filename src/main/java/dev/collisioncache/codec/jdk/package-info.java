/**
 * How to take apart and rebuild the common JDK classes, whose fields are closed to reflection. The
 * copier and the compact encoding both work from this one list.
 */
@NullMarked
package dev.collisioncache.codec.jdk;

import org.jspecify.annotations.NullMarked;
