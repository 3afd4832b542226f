/** Collision as a Spring cache manager. Under Spring Boot it is configured by itself. */
@NullMarked
package dev.collisioncache.spring;

import org.jspecify.annotations.NullMarked;
