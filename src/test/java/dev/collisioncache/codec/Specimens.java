package dev.collisioncache.codec;

import java.io.Externalizable;
import java.io.IOException;
import java.io.ObjectInput;
import java.io.ObjectInputStream;
import java.io.ObjectOutput;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamField;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;

/** One class for each thing that a class can do about its serialization. */
@SuppressWarnings({"UnusedVariable", "EffectivelyPrivate"}) // Fields are compared reflectively.
final class Specimens {
  private Specimens() {}

  enum Colour {
    RED,
    GREEN {
      @Override
      public String toString() {
        return "a constant with a class of its own";
      }
    }
  }

  static class NotSerializableBase {
    int reset = 7;
  }

  static class Base extends NotSerializableBase implements Serializable {
    Object inherited;
    private final long id;

    Base(long id) {
      this.id = id;
    }
  }

  static final class Bean extends Base {
    Object left;
    Object right;
    transient Object dropped = "set by the constructor";
    boolean flag;
    byte tiny;
    char letter;
    short small;
    float single;
    double wide;
    String name;

    Bean(int seed) {
      super(seed * 31L);
      reset = seed;
      flag = seed % 2 == 0;
      tiny = (byte) seed;
      letter = (char) seed;
      small = (short) seed;
      single = seed / 3f;
      wide = seed / 7d;
      name = "bean " + seed;
    }
  }

  static final class Frozen implements Serializable {
    final Object part;

    Frozen(Object part) {
      this.part = part;
    }
  }

  record Pair(Object second, int number, Object first) implements Serializable {}

  /** Like Spring's SimpleKey. */
  static final class DerivedHash implements Serializable {
    final Object[] parts;
    private transient int hash;

    DerivedHash(Object... parts) {
      this.parts = parts;
      this.hash = parts.length + 1;
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      hash = parts.length + 1;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof DerivedHash that && Arrays.equals(parts, that.parts);
    }

    @Override
    public int hashCode() {
      return hash;
    }
  }

  /** Like Spring's NullValue. */
  static final class Singleton implements Serializable {
    static final Singleton INSTANCE = new Singleton();

    private Object readResolve() {
      return INSTANCE;
    }
  }

  static final class Replaced implements Serializable {
    final transient Object part;
    final int generation;

    Replaced(Object part, int generation) {
      this.part = part;
      this.generation = generation;
    }

    private Object writeReplace() {
      return new StandIn(part, generation);
    }
  }

  record StandIn(Object part, int generation) implements Serializable {
    private Object readResolve() {
      return new Replaced(part, generation + 1);
    }
  }

  static final class Handwritten implements Serializable {
    transient Object part;

    Handwritten(Object part) {
      this.part = part;
    }

    private void writeObject(ObjectOutputStream out) throws IOException {
      out.defaultWriteObject();
      out.writeObject(part);
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      part = in.readObject();
    }
  }

  public static final class External implements Externalizable {
    Object part;
    int unwritten;

    public External() {}

    External(Object part) {
      this.part = part;
      this.unwritten = 1;
    }

    @Override
    public void writeExternal(ObjectOutput out) throws IOException {
      out.writeObject(part);
    }

    @Override
    public void readExternal(ObjectInput in) throws IOException, ClassNotFoundException {
      part = in.readObject();
    }
  }

  static final class ChosenFields implements Serializable {
    private static final ObjectStreamField[] serialPersistentFields = {
      new ObjectStreamField("part", Object.class)
    };
    Object part;
    int unchosen = 1;

    ChosenFields(Object part) {
      this.part = part;
    }
  }

  /** Names a field that it does not have, and writes primitives of every kind around it. */
  static final class PutsFields implements Serializable {
    private static final ObjectStreamField[] serialPersistentFields = {
      new ObjectStreamField("renamed", Object.class), new ObjectStreamField("count", int.class)
    };
    Object part;
    String read;

    PutsFields(Object part) {
      this.part = part;
    }

    private void writeObject(ObjectOutputStream out) throws IOException {
      ObjectOutputStream.PutField fields = out.putFields();
      fields.put("renamed", part);
      fields.put("count", -3);
      out.writeFields();
      out.writeUTF("é");
      out.writeLong(-1);
      out.writeDouble(0.5);
      out.write(new byte[2000]);
      out.writeObject("never read");
      out.writeChar('x');
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      ObjectInputStream.GetField fields = in.readFields();
      part = fields.get("renamed", null);
      read = fields.get("count", 0) + in.readUTF() + in.readLong() + in.readDouble();
    }
  }

  static final class Tags extends ArrayList<Object> {
    int added;

    @Override
    public boolean add(Object element) {
      added++;
      return super.add(element);
    }
  }

  static final class Members extends HashSet<Named> {
    Object owner;
  }

  static final class Lru extends LinkedHashMap<Named, Object> {
    final int limit;
    int asked;

    Lru(int limit, boolean accessOrder) {
      super(4, 0.75f, accessOrder);
      this.limit = limit;
    }

    @Override
    protected boolean removeEldestEntry(Map.Entry<Named, Object> eldest) {
      asked++;
      return size() > limit;
    }
  }

  /** Hashed and ordered by its name, whatever its link leads to. */
  static final class Named implements Serializable, Comparable<Named> {
    Object link;
    String name;

    Named(String name) {
      this.name = name;
    }

    @Override
    public int compareTo(Named other) {
      return name.compareTo(other.name);
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Named that && name.equals(that.name);
    }

    @Override
    public int hashCode() {
      return name.hashCode();
    }
  }

  static final class Direction implements Comparator<Named>, Serializable {
    int sign;

    Direction(int sign) {
      this.sign = sign;
    }

    @Override
    public int compare(Named a, Named b) {
      return sign * a.compareTo(b);
    }
  }
}
