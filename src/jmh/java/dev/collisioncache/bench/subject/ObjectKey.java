package dev.collisioncache.bench.subject;

import java.io.Serializable;

/** A key as Hibernate and Spring make them: a boxed id and a type name, with its hash code kept. */
public final class ObjectKey implements Serializable {
  private static final long serialVersionUID = 1;

  private final Long id;
  private final String type;
  private final int hash;

  public ObjectKey(Long id, String type) {
    this.id = id;
    this.type = type;
    this.hash = 31 * type.hashCode() + id.hashCode();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof ObjectKey key && id.equals(key.id) && type.equals(key.type);
  }

  @Override
  public int hashCode() {
    return hash;
  }
}
