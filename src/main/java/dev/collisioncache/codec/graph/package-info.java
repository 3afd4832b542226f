/** What any code needs that takes object graphs apart as Java serialization would. */
@NullMarked
package dev.collisioncache.codec.graph;

import org.jspecify.annotations.NullMarked;
