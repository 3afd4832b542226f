package dev.collisioncache.config;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;

/** How a cache that the settings name comes to be. */
public enum Declaration {
  /** It opens with the manager, as in Ehcache. */
  EAGER,
  /** It opens when it is first asked for, as in Caffeine. */
  LAZY,
  /** Until it is first asked for, {@code createCache} may still add to its settings. */
  PROVISIONAL;

  /** Declares each of these caches in this way, in their order. */
  public Map<String, Declaration> ofAll(Collection<String> names) {
    Map<String, Declaration> declared = new LinkedHashMap<>();
    names.forEach(name -> declared.put(name, this));
    return declared;
  }
}
