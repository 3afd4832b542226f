package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.serial.ByteOutput;
import dev.collisioncache.codec.serial.LoaderOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The Java serialization stream for those objects of a value that need one. It is stored in pieces,
 * one for each such object, at the place of that object.
 *
 * <p>Whatever the stream meets first belongs to it, and the {@link CompactWriter} refers to that by
 * writing it to the stream again. An object that the writer met first is replaced in the stream by
 * a string that holds its number.
 */
final class EmbeddedOutput extends LoaderOutputStream {
  /** Starts a string that stands for a numbered object. This is a stored format. */
  static final String REFERENCE = "\0object ";

  /** By class name, why each piece was needed. */
  final Map<String, String> reasons = new HashMap<>();

  private final ByteArrayOutputStream piece;
  private final CompactWriter writer;
  private final Set<Object> written = Collections.newSetFromMap(new IdentityHashMap<>());
  private boolean probing;
  private boolean probeWasNew;

  private EmbeddedOutput(ByteArrayOutputStream piece, CompactWriter writer, ClassResolver classes)
      throws IOException {
    super(piece, classes);
    this.piece = piece;
    this.writer = writer;
    enableReplaceObject(true);
  }

  static EmbeddedOutput open(CompactWriter writer, ClassResolver classes) throws IOException {
    return new EmbeddedOutput(new ByteArrayOutputStream(256), writer, classes);
  }

  boolean contains(Object object) {
    return written.contains(object);
  }

  void writeTo(ByteOutput out, Object object) throws IOException {
    writeObject(object);
    flush();
    out.writeByte(Token.EMBEDDED);
    out.writeBytes(piece.toByteArray());
    piece.reset();
  }

  /**
   * Whether the stream has written a stand-in for an object. No piece may be written afterwards.
   */
  boolean hasReplaced(Object original) throws IOException {
    probing = true;
    probeWasNew = false;
    writeObject(original);
    return !probeWasNew;
  }

  @Override
  protected @Nullable Object replaceObject(@Nullable Object object) {
    if (probing || object == null) {
      probeWasNew = true;
      return null;
    }
    int number = writer.refer(object);
    if (number >= 0) {
      return REFERENCE + number;
    }
    Fallback.unless(
        !(object instanceof String text && text.startsWith(REFERENCE)),
        "it holds a string that reads as a reference");
    written.add(object);
    return object;
  }

  @Override
  public void writeUnshared(@Nullable Object object) throws IOException {
    Fallback.unless(object == null || writer.refer(object) < 0, "it calls writeUnshared");
    boolean known = written.contains(object);
    super.writeUnshared(object);
    if (!known) {
      written.remove(object); // The stream cannot refer to it.
    }
  }
}
