/** Divides heap memory among caches, and estimates their hit ratios at other sizes. */
@NullMarked
package dev.collisioncache.budget;

import org.jspecify.annotations.NullMarked;
