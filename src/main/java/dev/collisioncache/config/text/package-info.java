/** Finds and decodes files, and parses the values that every format shares. */
@NullMarked
package dev.collisioncache.config.text;

import org.jspecify.annotations.NullMarked;
