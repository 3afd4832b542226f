package dev.collisioncache.codec;

import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;

/** Classes as an application first had them. {@link Release2} has what they became. */
@SuppressWarnings({"UnusedVariable", "EffectivelyPrivate"})
final class Release1 {
  private Release1() {}

  enum Size {
    SMALL,
    LARGE,
    DROPPED
  }

  static final class Gone implements Serializable {
    Object part =
        List.of(Size.SMALL, new int[1], new Specimens.External(1.5), new Specimens.PutsFields("a"));
    double weight = 1;
    String name = "shared";
  }

  static final class FieldsChanged implements Serializable {
    private static final long serialVersionUID = 1;
    Object aaDropped = new ArrayList<>(List.of(new Gone(), new Specimens.Tags()));
    float dropped = 1;
    long kept = 2;
    String name = "shared";
    Integer widened = 3;
    int nowTransient = 4;
    Object size = Size.LARGE;
  }

  static class OldBase implements Serializable {
    String inOldBase = "old";
  }

  static final class SuperclassChanged extends OldBase {
    private static final long serialVersionUID = 1;
    int own = 1;
  }

  static final class LostItsHooks implements Serializable {
    private static final long serialVersionUID = 1;
    int own = 1;

    private void writeObject(ObjectOutputStream out) throws IOException {
      out.defaultWriteObject();
      out.writeInt(2);
      out.writeObject(new Gone());
    }
  }

  static final class GainedHooks implements Serializable {
    private static final long serialVersionUID = 1;
    int oldName = 1;
  }

  record Components(int dropped, String kept) implements Serializable {}

  static final class NowARecord implements Serializable {
    String kept = "kept";
  }

  static final class VersionChanged implements Serializable {
    private static final long serialVersionUID = 1;
  }

  static final class HadNoVersion implements Serializable {}

  static final class PrimitiveChanged implements Serializable {
    private static final long serialVersionUID = 1;
    int number = 1;
  }

  static final class ReferenceChanged implements Serializable {
    private static final long serialVersionUID = 1;
    String part = "text";
  }

  static final class NoLongerSerializable implements Serializable {}
}
