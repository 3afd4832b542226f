/**
 * What the readers of other providers' settings share. It reaches those providers' types by
 * reflection: as dependencies, they would bring a second JCache provider.
 */
@NullMarked
package dev.collisioncache.config.foreign;

import org.jspecify.annotations.NullMarked;
