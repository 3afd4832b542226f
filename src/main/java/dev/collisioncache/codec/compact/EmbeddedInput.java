package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.serial.LoaderInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInputValidation;
import org.jspecify.annotations.Nullable;

/** Reads the pieces that an {@link EmbeddedOutput} wrote. */
final class EmbeddedInput extends LoaderInputStream {
  private static final class Pieces extends ByteArrayInputStream {
    Pieces(byte[] first) {
      super(first);
    }

    void continueWith(byte[] piece) {
      buf = piece;
      pos = 0;
      count = piece.length;
    }
  }

  private final Pieces pieces;
  private final CompactReader reader;

  private EmbeddedInput(Pieces pieces, CompactReader reader, ClassResolver classes)
      throws IOException {
    super(pieces, classes);
    this.pieces = pieces;
    this.reader = reader;
    enableResolveObject(true);
  }

  static EmbeddedInput open(byte[] firstPiece, CompactReader reader, ClassResolver classes)
      throws IOException {
    return new EmbeddedInput(new Pieces(firstPiece), reader, classes);
  }

  void continueWith(byte[] piece) {
    pieces.continueWith(piece);
  }

  @Override
  protected @Nullable Object resolveObject(@Nullable Object object) throws IOException {
    if (!(object instanceof String text && text.startsWith(EmbeddedOutput.REFERENCE))) {
      return object;
    }
    int mark = reader.mark();
    Object referent =
        reader.readReference(Integer.parseInt(text.substring(EmbeddedOutput.REFERENCE.length())));
    reader.beforeUserCode(mark);
    return referent;
  }

  /** Validation waits for the whole value, not for this piece. */
  @Override
  public void registerValidation(ObjectInputValidation callback, int priority)
      throws InvalidObjectException {
    reader.registerValidation(callback, priority);
  }
}
