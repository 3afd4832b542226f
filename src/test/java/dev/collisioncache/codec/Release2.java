package dev.collisioncache.codec;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;

/** What the classes of {@link Release1} became. A test loads them under those names. */
@SuppressWarnings({"UnusedVariable", "EffectivelyPrivate", "UnusedMethod"})
final class Release2 {
  private Release2() {}

  enum Size {
    ADDED,
    LARGE,
    SMALL
  }

  static final class FieldsChanged implements Serializable {
    private static final long serialVersionUID = 1;
    String added = "set by the constructor";
    long kept;
    String name;
    Number widened;
    transient int nowTransient;
    Object size;
  }

  static class NewBase implements Serializable {
    String inNewBase;

    private void readObjectNoData() {
      inNewBase = "no data";
    }
  }

  static final class SuperclassChanged extends NewBase {
    private static final long serialVersionUID = 1;
    int own;
  }

  static final class LostItsHooks implements Serializable {
    private static final long serialVersionUID = 1;
    int own;
  }

  static final class GainedHooks implements Serializable {
    private static final long serialVersionUID = 1;
    String newName;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      ObjectInputStream.GetField fields = in.readFields();
      newName =
          fields.defaulted("newName") + " " + fields.get("oldName", 0) + fields.get("newName", "!");
    }
  }

  record Components(String kept, double added) implements Serializable {}

  record NowARecord(String kept) implements Serializable {}

  static final class VersionChanged implements Serializable {
    private static final long serialVersionUID = 2;
  }

  static final class HadNoVersion implements Serializable {
    int added;
  }

  static final class PrimitiveChanged implements Serializable {
    private static final long serialVersionUID = 1;
    long number;
  }

  static final class ReferenceChanged implements Serializable {
    private static final long serialVersionUID = 1;
    Integer part;
  }

  static final class NoLongerSerializable {}
}
