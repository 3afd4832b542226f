/**
 * What the stores call to copy objects ({@code Copier}) and to turn them into bytes ({@code
 * Codec}).
 */
@NullMarked
package dev.collisioncache.codec;

import org.jspecify.annotations.NullMarked;
