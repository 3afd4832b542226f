package dev.collisioncache.codec.size;

import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/**
 * Looks into a closed object by serializing it alone. The stream is shown each object that it
 * refers to, hands that to the walk, and writes null in its place.
 */
final class SerializedContent extends ObjectOutputStream {
  /** About what the stream's marks and the primitive fields take, which are counted already. */
  private static final int OWN_FIELDS = 64;

  private final GraphWalk walk;
  private boolean isInside;

  private SerializedContent(OutputStream sink, GraphWalk walk) throws IOException {
    super(sink);
    this.walk = walk;
    enableReplaceObject(true);
  }

  static void find(Object object, GraphWalk walk) {
    ByteCounter written = new ByteCounter();
    try (SerializedContent stream = new SerializedContent(written, walk)) {
      stream.writeObject(object);
    } catch (IOException e) {
      walk.cannotSeeInto(object);
    }
    walk.add(Math.max(0, written.count - OWN_FIELDS));
  }

  @Override
  protected @Nullable Object replaceObject(Object object) {
    if (!isInside) {
      isInside = true;
      return object;
    }
    walk.reach(object);
    return null;
  }

  @Override
  protected void writeClassDescriptor(ObjectStreamClass descriptor) {}

  private static final class ByteCounter extends OutputStream {
    long count;

    @Override
    public void write(int b) {
      count++;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
      count += length;
    }
  }
}
