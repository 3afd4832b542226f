package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Slot;
import dev.collisioncache.codec.compact.ObjectWriter.LevelWriter;
import dev.collisioncache.codec.graph.Fallback;
import java.io.ObjectOutput;
import java.io.ObjectOutputStream;
import org.jspecify.annotations.Nullable;

/** The fields of one class, for a writeObject that gives them by name. */
final class PendingFields extends ObjectOutputStream.PutField {
  private final LevelWriter level;
  private final @Nullable Object[] values;

  PendingFields(LevelWriter level) {
    this.level = level;
    this.values = new Object[level.description().slots().size()];
  }

  void writeTo(CompactWriter out) throws Throwable {
    for (int i = 0; i < values.length; i++) {
      FieldCoding.writeBoxed(level.description().slots().get(i).type(), values[i], out);
    }
  }

  @Override
  public void put(String name, boolean value) {
    set(name, 'Z', value);
  }

  @Override
  public void put(String name, byte value) {
    set(name, 'B', value);
  }

  @Override
  public void put(String name, char value) {
    set(name, 'C', value);
  }

  @Override
  public void put(String name, short value) {
    set(name, 'S', value);
  }

  @Override
  public void put(String name, int value) {
    set(name, 'I', value);
  }

  @Override
  public void put(String name, long value) {
    set(name, 'J', value);
  }

  @Override
  public void put(String name, float value) {
    set(name, 'F', value);
  }

  @Override
  public void put(String name, double value) {
    set(name, 'D', value);
  }

  @Override
  public void put(String name, @Nullable Object value) {
    set(name, Slot.REFERENCE, value);
  }

  @Override
  @SuppressWarnings({"deprecation", "removal"})
  public void write(ObjectOutput out) {
    throw new Fallback("it calls PutField.write");
  }

  private void set(String name, char type, @Nullable Object value) {
    level.local().requireSlot(name, type);
    if (!level.local().isBase) {
      values[level.description().indexOf(name)] = value;
    }
  }
}
