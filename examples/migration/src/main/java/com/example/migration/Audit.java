package com.example.migration;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.ehcache.event.CacheEvent;
import org.ehcache.event.CacheEventListener;

/** A listener that was written for Ehcache. */
public final class Audit implements CacheEventListener<Object, Object> {
  static final List<String> LINES = new CopyOnWriteArrayList<>();

  @Override
  public void onEvent(CacheEvent<?, ?> event) {
    LINES.add(
        "%s %s: %s to %s"
            .formatted(event.getType(), event.getKey(), event.getOldValue(), event.getNewValue()));
  }
}
