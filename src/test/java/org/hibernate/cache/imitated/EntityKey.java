package org.hibernate.cache.imitated;

import java.io.Serializable;

/** Like Hibernate's keys, it lives below their package and stores the hash of its id. */
public record EntityKey(Serializable id, int hash) implements Serializable {
  public EntityKey(Serializable id) {
    this(id, id.hashCode());
  }
}
