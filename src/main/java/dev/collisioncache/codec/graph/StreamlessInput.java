package dev.collisioncache.codec.graph;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import org.jspecify.annotations.Nullable;

/**
 * The base of a stream for readObject that has no Java serialization behind it. The inherited
 * methods for primitives would throw NullPointerException, so these go through {@link #read()}.
 */
public abstract class StreamlessInput extends ObjectInputStream {
  private @Nullable DataInputStream data;

  protected StreamlessInput() throws IOException {}

  @Override
  public abstract int read() throws IOException;

  @Override
  public abstract int read(byte[] bytes, int offset, int length) throws IOException;

  @Override
  public abstract int available() throws IOException;

  @Override
  public @Nullable Object readUnshared() throws IOException, ClassNotFoundException {
    return readObjectOverride();
  }

  @Override
  public void close() {}

  @Override
  public void readFully(byte[] bytes) throws IOException {
    data().readFully(bytes);
  }

  @Override
  public void readFully(byte[] bytes, int offset, int length) throws IOException {
    data().readFully(bytes, offset, length);
  }

  @Override
  public int skipBytes(int count) throws IOException {
    return data().skipBytes(count);
  }

  @Override
  @SuppressWarnings("deprecation")
  public @Nullable String readLine() throws IOException {
    return data().readLine();
  }

  @Override
  public boolean readBoolean() throws IOException {
    return data().readBoolean();
  }

  @Override
  public byte readByte() throws IOException {
    return data().readByte();
  }

  @Override
  public int readUnsignedByte() throws IOException {
    return data().readUnsignedByte();
  }

  @Override
  public short readShort() throws IOException {
    return data().readShort();
  }

  @Override
  public int readUnsignedShort() throws IOException {
    return data().readUnsignedShort();
  }

  @Override
  public char readChar() throws IOException {
    return data().readChar();
  }

  @Override
  public int readInt() throws IOException {
    return data().readInt();
  }

  @Override
  public long readLong() throws IOException {
    return data().readLong();
  }

  @Override
  public float readFloat() throws IOException {
    return data().readFloat();
  }

  @Override
  public double readDouble() throws IOException {
    return data().readDouble();
  }

  @Override
  public String readUTF() throws IOException {
    return data().readUTF();
  }

  private DataInputStream data() {
    if (data == null) {
      data = new DataInputStream(this);
    }
    return data;
  }
}
