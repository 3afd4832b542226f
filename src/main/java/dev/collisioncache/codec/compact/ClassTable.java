package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.graph.Fallback;
import java.io.IOException;
import java.io.InvalidClassException;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The class descriptions of one cache, by id. The id is a hash of the description, so it means the
 * same in every process, and a class that changes gets a new one.
 */
final class ClassTable {
  private static final int RECENT = 64;

  private final ClassResolver classes;
  private final DescriptionStore store;
  private final Map<Integer, StoredClass> byId = new ConcurrentHashMap<>();

  /** Spares most reads the map and its boxed key. A race only costs another look at the map. */
  private final @Nullable StoredClass[] recent = new StoredClass[RECENT];

  ClassTable(ClassResolver classes, DescriptionStore store) {
    this.classes = classes;
    this.store = store;
    Set<Integer> ambiguous = new HashSet<>();
    for (byte[] bytes : store.load()) {
      try {
        int id = idOf(bytes);
        if (!put(id, ClassDescription.parse(bytes))) {
          ambiguous.add(id);
        }
      } catch (IOException e) {
        // It is damaged. Values that need it are reported when they are read.
      }
    }
    byId.keySet().removeAll(ambiguous);
  }

  static int checksum(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }

  /**
   * Ids are mixed with the checksums of values. A CRC is linear, so without the multiplication one
   * flipped bit in a value could cancel one that tells two descriptions apart.
   */
  private static int idOf(byte[] description) {
    return checksum(description, description.length) * 0x9E3779B1;
  }

  /** Returns the id of a description, after storing it if it is new. */
  int register(ClassDescription description) throws IOException {
    byte[] bytes = description.toBytes();
    int id = idOf(bytes);
    if (!byId.containsKey(id)) {
      store.add(bytes);
    }
    Fallback.unless(put(id, description), "its description has the same hash as another");
    return id;
  }

  StoredClass get(int id) throws IOException {
    StoredClass stored = recent[id & (RECENT - 1)];
    return stored != null && stored.id == id ? stored : lookUp(id);
  }

  private StoredClass lookUp(int id) throws IOException {
    StoredClass stored = byId.get(id);
    if (stored == null) {
      throw new InvalidClassException("it is damaged, or the description of its class is missing");
    }
    recent[id & (RECENT - 1)] = stored;
    return stored;
  }

  /** Returns false if another description has the id. */
  private boolean put(int id, ClassDescription description) {
    return byId.computeIfAbsent(id, unused -> new StoredClass(id, description, classes))
        .description
        .equals(description);
  }
}
