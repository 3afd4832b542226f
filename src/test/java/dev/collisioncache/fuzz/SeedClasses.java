package dev.collisioncache.fuzz;

import java.net.URL;
import java.util.Collections;
import java.util.Enumeration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A class loader that, once it is sealed, finds only the classes that a target's seeds have used.
 * So an input cannot have an object made by naming its class. It has no resources.
 */
public final class SeedClasses extends ClassLoader {
  private final Set<String> used = ConcurrentHashMap.newKeySet();
  private volatile boolean sealed;

  public SeedClasses() {
    super(SeedClasses.class.getClassLoader());
  }

  public void seal() {
    sealed = true;
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (!sealed) {
      used.add(name);
    } else if (!used.contains(name)) {
      throw new ClassNotFoundException(name);
    }
    return super.loadClass(name, resolve);
  }

  @Override
  public URL getResource(String name) {
    return null;
  }

  @Override
  public Enumeration<URL> getResources(String name) {
    return Collections.emptyEnumeration();
  }
}
