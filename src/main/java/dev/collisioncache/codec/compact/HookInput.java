package dev.collisioncache.codec.compact;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.SerialHooks;
import dev.collisioncache.codec.graph.StreamlessInput;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.NotActiveException;
import java.io.ObjectInputValidation;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The stream that one call of readObject or readExternal is given. Where the data ends, it fails as
 * a real stream does, since hooks probe for data that older versions did not write.
 *
 * <p>A hook may catch any other failure and carry on, so {@link #finish} throws that again.
 */
final class HookInput extends StreamlessInput {
  private interface Action<T> {
    T run() throws Throwable;
  }

  private final CompactReader in;
  private final Object object;

  /** Null for readExternal, which has no fields. */
  private final @Nullable LevelReader level;

  private final int mark;
  private final boolean hasCustomData;

  /** Whether the fields come next. Only custom data marks them with a token. */
  private boolean atBareFields;

  private int blockLeft;

  private @Nullable Throwable failure;

  HookInput(CompactReader in, Object object, @Nullable LevelReader level, int mark)
      throws IOException {
    this.in = in;
    this.object = object;
    this.level = level;
    this.mark = mark;
    hasCustomData = level == null || level.stored().hasCustomData();
    atBareFields = level != null && !hasCustomData && !level.stored().slots().isEmpty();
  }

  /** Passes over what the hook has left unread. */
  void finish() throws Throwable {
    if (failure != null) {
      throw failure;
    }
    for (int token = nextToken(); token != Token.END; token = nextToken()) {
      if (token == Token.DATA) {
        in.bytes.skip(blockLeft);
        blockLeft = 0;
      } else {
        in.discard();
      }
    }
    if (hasCustomData) {
      in.bytes.skip(1);
    }
  }

  /** For a class that has custom data but no readObject. */
  void readDefaultFields() throws Throwable {
    LevelReader active = activeLevel();
    moveToFields(active);
    active.fields().invokeExact(object, in);
  }

  @Override
  public void defaultReadObject() throws IOException, ClassNotFoundException {
    activeLevel();
    guarded(
        () -> {
          readDefaultFields();
          return object;
        });
  }

  @Override
  public GetField readFields() throws IOException, ClassNotFoundException {
    LevelReader active = activeLevel();
    return guarded(
        () -> {
          moveToFields(active);
          return StoredFields.read(active.stored(), requireNonNull(active.local()), in);
        });
  }

  @Override
  protected @Nullable Object readObjectOverride() throws IOException, ClassNotFoundException {
    int token = nextToken();
    if (token == Token.DATA || token == Token.END) {
      throw guarded(() -> SerialHooks.optionalData(blockLeft));
    }
    return guarded(() -> Optional.ofNullable(in.next())).orElse(null);
  }

  @Override
  public void registerValidation(ObjectInputValidation callback, int priority)
      throws InvalidObjectException {
    in.registerValidation(callback, priority);
  }

  @Override
  public int read() throws IOException {
    if (nextToken() != Token.DATA) {
      return -1;
    }
    blockLeft--;
    return in.bytes.readByte();
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    if (length == 0 || nextToken() != Token.DATA) {
      return length == 0 ? 0 : -1;
    }
    int count = Math.min(length, blockLeft);
    in.bytes.read(bytes, offset, count);
    blockLeft -= count;
    return count;
  }

  @Override
  public int available() throws IOException {
    nextToken();
    return blockLeft;
  }

  private LevelReader activeLevel() throws NotActiveException {
    if (level == null) {
      throw new NotActiveException("not in call to readObject");
    }
    return level;
  }

  /**
   * Returns DATA with some of the block left, END, or the token of an object, which is not taken.
   */
  private int nextToken() throws IOException {
    while (blockLeft == 0) {
      int token = hasCustomData ? in.bytes.peek() : Token.END;
      if (atBareFields || token == Token.FIELDS) {
        throw outOfStep();
      }
      if (token != Token.DATA) {
        return token;
      }
      in.bytes.skip(1);
      blockLeft = in.bytes.readLength();
    }
    return Token.DATA;
  }

  private void moveToFields(LevelReader active) throws IOException {
    if (atBareFields) {
      atBareFields = false;
    } else if (!active.stored().slots().isEmpty()
        && !(hasCustomData && blockLeft == 0 && in.bytes.readByte() == Token.FIELDS)) {
      throw outOfStep();
    }
  }

  /** For a hook that reads in another order than it wrote. Only a real stream can serve it. */
  private Fallback outOfStep() {
    Fallback fallback = new Fallback("it does not read its fields where it writes them");
    failure = fallback;
    return fallback;
  }

  /** Reads objects, which the hook is about to see. */
  private <T> T guarded(Action<T> read) throws IOException, ClassNotFoundException {
    try {
      T result = read.run();
      in.beforeUserCode(mark);
      return result;
    } catch (ClassNotFoundException e) {
      failure = e;
      throw e;
    } catch (Throwable e) {
      failure = e;
      throw CompactFormat.asIoException(e);
    }
  }
}
