package dev.collisioncache.spring.boot;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.context.annotation.Conditional;

/**
 * Matches unless the application has chosen another cache. Spring would test a plain {@link
 * Conditional} first. This one keeps its place after the conditions on beans, so that it warns only
 * an application that needs a cache manager.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
@Conditional(CacheChoice.IsCollision.class)
@interface ConditionalOnCollision {}
