/** Declares each setting once, and holds the settings of a cache as one immutable value. */
@NullMarked
package dev.collisioncache.config;

import org.jspecify.annotations.NullMarked;
