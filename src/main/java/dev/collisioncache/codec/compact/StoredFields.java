package dev.collisioncache.codec.compact;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.compact.ClassDescription.Level;
import dev.collisioncache.codec.compact.ClassDescription.Slot;
import java.io.ObjectInputStream;
import java.io.ObjectStreamClass;
import org.jspecify.annotations.Nullable;

/** The fields of one class, for a readObject that takes them by name. */
final class StoredFields extends ObjectInputStream.GetField {
  private final Level stored;
  private final LocalLevel local;
  private final @Nullable Object[] values;

  private StoredFields(Level stored, LocalLevel local) {
    this.stored = stored;
    this.local = local;
    this.values = new Object[stored.slots().size()];
  }

  static StoredFields read(Level stored, LocalLevel local, CompactReader in) throws Throwable {
    StoredFields fields = new StoredFields(stored, local);
    for (int i = 0; i < fields.values.length; i++) {
      fields.values[i] = FieldCoding.readBoxed(stored.slots().get(i).type(), in);
    }
    return fields;
  }

  /** For a base, whose fields are not stored. */
  static StoredFields none(LocalLevel base) {
    return new StoredFields(base.describe(false), base);
  }

  @Override
  public ObjectStreamClass getObjectStreamClass() {
    return local.streamClass;
  }

  @Override
  public boolean defaulted(String name) {
    if (stored.indexOf(name) < 0 && local.streamClass.getField(name) == null) {
      throw new IllegalArgumentException("no such field " + name);
    }
    return stored.indexOf(name) < 0;
  }

  @Override
  public boolean get(String name, boolean otherwise) {
    return (boolean) primitive(name, 'Z', otherwise);
  }

  @Override
  public byte get(String name, byte otherwise) {
    return (byte) primitive(name, 'B', otherwise);
  }

  @Override
  public char get(String name, char otherwise) {
    return (char) primitive(name, 'C', otherwise);
  }

  @Override
  public short get(String name, short otherwise) {
    return (short) primitive(name, 'S', otherwise);
  }

  @Override
  public int get(String name, int otherwise) {
    return (int) primitive(name, 'I', otherwise);
  }

  @Override
  public long get(String name, long otherwise) {
    return (long) primitive(name, 'J', otherwise);
  }

  @Override
  public float get(String name, float otherwise) {
    return (float) primitive(name, 'F', otherwise);
  }

  @Override
  public double get(String name, double otherwise) {
    return (double) primitive(name, 'D', otherwise);
  }

  @Override
  public @Nullable Object get(String name, @Nullable Object otherwise) {
    return find(name, Slot.REFERENCE, otherwise);
  }

  private Object primitive(String name, char type, Object otherwise) {
    return requireNonNull(find(name, type, otherwise));
  }

  private @Nullable Object find(String name, char type, @Nullable Object otherwise) {
    int at = stored.indexOf(name);
    if (at >= 0 && stored.slots().get(at).type() == type) {
      return values[at];
    }
    local.requireSlot(name, type);
    return otherwise;
  }
}
