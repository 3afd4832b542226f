package dev.collisioncache.codec;

import dev.collisioncache.codec.compact.DescriptionStore;
import java.io.IOException;
import java.io.ObjectInputFilter;
import java.util.ArrayList;
import java.util.List;

/** Class descriptions that outlive a codec, as those of a file cache do. */
final class Descriptions implements DescriptionStore {
  final List<byte[]> stored = new ArrayList<>();
  boolean full;

  /** Returns a codec that knows only what is stored, as after a restart. */
  Codec<Object> codec(ClassLoader loader, ObjectInputFilter filter) {
    return Codec.of(Object.class, null, false, loader, filter).compact(this);
  }

  Codec<Object> codec() {
    return codec(RoundTrips.LOADER, null);
  }

  @Override
  public List<byte[]> load() {
    return List.copyOf(stored);
  }

  @Override
  public void add(byte[] description) throws IOException {
    if (full) {
      throw new IOException("No space left on device");
    }
    stored.add(description);
  }
}
