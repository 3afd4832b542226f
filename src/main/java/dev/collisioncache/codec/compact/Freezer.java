package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.serial.LoaderInputStream;
import dev.collisioncache.codec.serial.LoaderOutputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The two halves of a round trip on the heap, for values that cannot be copied directly. It tries
 * the compact encoding, then Java serialization. The bytes never leave the process, so they have no
 * checksum and are read under no limits. Thread-safe.
 */
public final class Freezer {
  /** A frozen value, and the first copy from it, which proves that it can be read. */
  public record RoundTrip(FrozenValue frozen, Object copy) {}

  private final CompactFormat format;

  public Freezer(ClassResolver classes) {
    format = new CompactFormat(classes, DescriptionStore.NONE);
  }

  public RoundTrip roundTrip(Object value) throws IOException {
    try {
      List<Object> kept = new ArrayList<>();
      CompactWriter writer = format.write(value, kept);
      FrozenValue frozen = new FrozenValue(CompactFormat.bytesOf(writer, 0), kept.toArray());
      RoundTrip trip = new RoundTrip(frozen, thaw(frozen));
      format.logSlowParts(writer);
      return trip;
    } catch (OutOfMemoryError e) {
      throw e;
    } catch (Throwable cause) {
      FrozenValue frozen = new FrozenValue(LoaderOutputStream.toBytes(value, format.classes), null);
      RoundTrip trip = new RoundTrip(frozen, thaw(frozen));
      format.logSlowValue(value, cause);
      return trip;
    }
  }

  public Object thaw(FrozenValue frozen) throws IOException {
    if (frozen.kept != null) {
      return format.read(frozen.bytes, frozen.bytes.length, null, null, frozen.kept);
    }
    Object value =
        new LoaderInputStream(new ByteArrayInputStream(frozen.bytes), format.classes).readRoot();
    if (value == null) {
      throw new IOException("it is read back as null");
    }
    return value;
  }
}
