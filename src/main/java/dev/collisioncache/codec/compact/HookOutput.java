package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ObjectWriter.LevelWriter;
import dev.collisioncache.codec.graph.Fallback;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.NotActiveException;
import java.io.ObjectOutputStream;
import org.jspecify.annotations.Nullable;

/**
 * The stream that one call of writeObject or writeExternal is given. It turns what the hook writes
 * into custom data.
 *
 * <p>A hook may catch what this throws and carry on, so {@link #finish} throws it again.
 */
final class HookOutput extends ObjectOutputStream {
  private interface Action {
    void run() throws Throwable;
  }

  private final CompactWriter out;
  private final Object object;

  /** Null for writeExternal, which has no fields. */
  private final @Nullable LevelWriter level;

  private final ByteArrayOutputStream block = new ByteArrayOutputStream();
  private final DataOutputStream data = new DataOutputStream(block);
  private @Nullable PendingFields pending;
  private @Nullable Throwable failure;

  HookOutput(CompactWriter out, Object object, @Nullable LevelWriter level) throws IOException {
    this.out = out;
    this.object = object;
    this.level = level;
  }

  void finish() throws Throwable {
    if (failure != null) {
      throw failure;
    }
    endBlock();
    out.bytes.writeByte(Token.END);
  }

  @Override
  protected void writeObjectOverride(@Nullable Object part) throws IOException {
    guarded(() -> out.writeObject(part));
  }

  @Override
  public void defaultWriteObject() throws IOException {
    LevelWriter active = activeLevel();
    writeFields(active, () -> active.writeFields(object, out));
  }

  @Override
  public PutField putFields() throws IOException {
    if (pending == null) {
      pending = new PendingFields(activeLevel());
    }
    return pending;
  }

  @Override
  public void writeFields() throws IOException {
    PendingFields fields = pending;
    if (fields == null) {
      throw new NotActiveException("no current PutField object");
    }
    writeFields(activeLevel(), () -> fields.writeTo(out));
  }

  private void writeFields(LevelWriter active, Action write) throws IOException {
    if (!active.description().slots().isEmpty()) {
      guarded(
          () -> {
            out.bytes.writeByte(Token.FIELDS);
            write.run();
          });
    }
  }

  @Override
  public void writeUnshared(@Nullable Object part) throws IOException {
    unsupported("writeUnshared");
  }

  @Override
  public void reset() throws IOException {
    unsupported("reset");
  }

  @Override
  public void useProtocolVersion(int version) throws IOException {
    unsupported("useProtocolVersion");
  }

  @Override
  public void flush() {}

  @Override
  public void close() throws IOException {
    unsupported("close");
  }

  @Override
  public void write(int value) {
    block.write(value);
  }

  @Override
  public void write(byte[] bytes) {
    block.writeBytes(bytes);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    block.write(bytes, offset, length);
  }

  @Override
  public void writeBoolean(boolean value) throws IOException {
    data.writeBoolean(value);
  }

  @Override
  public void writeByte(int value) throws IOException {
    data.writeByte(value);
  }

  @Override
  public void writeShort(int value) throws IOException {
    data.writeShort(value);
  }

  @Override
  public void writeChar(int value) throws IOException {
    data.writeChar(value);
  }

  @Override
  public void writeInt(int value) throws IOException {
    data.writeInt(value);
  }

  @Override
  public void writeLong(long value) throws IOException {
    data.writeLong(value);
  }

  @Override
  public void writeFloat(float value) throws IOException {
    data.writeFloat(value);
  }

  @Override
  public void writeDouble(double value) throws IOException {
    data.writeDouble(value);
  }

  @Override
  public void writeBytes(String value) throws IOException {
    data.writeBytes(value);
  }

  @Override
  public void writeChars(String value) throws IOException {
    data.writeChars(value);
  }

  @Override
  public void writeUTF(String value) throws IOException {
    data.writeUTF(value);
  }

  private LevelWriter activeLevel() throws NotActiveException {
    if (level == null) {
      throw new NotActiveException("not in call to writeObject");
    }
    return level;
  }

  private void unsupported(String method) throws IOException {
    guarded(() -> Fallback.unless(false, "it calls " + method + " on the stream"));
  }

  private void guarded(Action write) throws IOException {
    try {
      endBlock();
      write.run();
    } catch (Throwable e) {
      failure = e;
      throw CompactFormat.asIoException(e);
    }
  }

  private void endBlock() {
    if (block.size() > 0) {
      out.bytes.writeByte(Token.DATA);
      out.bytes.writeBytes(block.toByteArray());
      block.reset();
    }
  }
}
