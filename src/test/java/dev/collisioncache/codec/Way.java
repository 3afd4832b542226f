package dev.collisioncache.codec;

import dev.collisioncache.codec.compact.DescriptionStore;
import java.util.function.UnaryOperator;

/** The ways in which a cache hands back what it was given. Each must mean one round trip. */
enum Way {
  COPY,
  FREEZE,
  COMPACT,
  JAVA;

  UnaryOperator<Object> through(ClassLoader loader) {
    Copier copier = new Copier(loader);
    Codec<Object> plain = Codec.of(Object.class, null, false, loader, null);
    Codec<Object> codec = this == COMPACT ? plain.compact(DescriptionStore.NONE) : plain;
    return switch (this) {
      case COPY -> copier::copy;
      case FREEZE -> value -> copier.thaw(copier.freeze(value));
      case COMPACT, JAVA -> value -> codec.decode(codec.encode(value));
    };
  }

  Object apply(Object value) {
    return through(RoundTrips.LOADER).apply(value);
  }
}
