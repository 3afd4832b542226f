package dev.collisioncache.codec.compact;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.GraphBuilder;
import dev.collisioncache.codec.jdk.JdkHolder;
import dev.collisioncache.codec.jdk.JdkType;
import dev.collisioncache.codec.jdk.JdkTypes;
import dev.collisioncache.codec.jdk.JdkValue;
import dev.collisioncache.codec.serial.ByteInput;
import dev.collisioncache.codec.serial.ReadLimits;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.io.ObjectInputValidation;
import java.io.StreamCorruptedException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads one value. It is also the source of parts for the JDK's collections. */
final class CompactReader extends GraphBuilder implements JdkHolder.Parts {
  private record Validation(ObjectInputValidation callback, int priority) {}

  private static final StoredClass[] NO_CLASSES = {};

  final ByteInput bytes;

  private final ClassTable table;
  private final ClassResolver classes;

  /** Null for bytes that never left this process's heap. */
  private final @Nullable ReadLimits limits;

  /** Null unless there is a serial filter to ask. */
  private final @Nullable ClassScreen screen;

  private final Object @Nullable [] kept;
  private int nextKept;

  private StoredClass[] knownClasses = NO_CLASSES;
  private int classCount;
  private int references;
  private @Nullable EmbeddedInput embedded;
  private @Nullable List<Validation> validations;

  CompactReader(
      CompactFormat format,
      ByteInput bytes,
      boolean hasReferences,
      @Nullable ReadLimits limits,
      Object @Nullable [] kept) {
    super(hasReferences);
    this.table = format.table;
    this.classes = format.classes;
    this.bytes = bytes;
    this.limits = limits;
    this.screen =
        limits != null && limits.hasFilter() ? new ClassScreen(this, limits, format.plans) : null;
    this.kept = kept;
  }

  @Nullable Object readRoot(@Nullable StoredClass omittedClass) throws Throwable {
    Object root = omittedClass == null ? next() : readDescribed(remember(omittedClass));
    if (bytes.remaining() > 0) {
      throw new StreamCorruptedException(bytes.remaining() + " bytes are left over");
    }
    if (limits != null && references > ReadLimits.MAX_REFERENCES) {
      limits.require(null, -1, 0, references, bytes.position());
    }
    if (validations != null) {
      validations.sort(Comparator.comparingInt(Validation::priority));
      for (int i = validations.size() - 1; i >= 0; i--) {
        validations.get(i).callback().validateObject();
      }
    }
    return root;
  }

  @Override
  public @Nullable Object next() throws Throwable {
    references++;
    int token = bytes.readByte();
    if (token >= Token.SHORT_STRING && token < Token.KNOWN_CLASS) {
      return add(bytes.readLatin1(token - Token.SHORT_STRING));
    }
    return read(token);
  }

  /** Reads the object that a token begins. */
  @Nullable Object read(int token) throws Throwable {
    if (token >= Token.KNOWN_CLASS || token == Token.NEW_CLASS) {
      return readDescribed(readClass(token));
    }
    if (token >= Token.SHORT_STRING) {
      return add(bytes.readLatin1(token - Token.SHORT_STRING));
    }
    if (token >= Token.JDK_TYPE) {
      return readJdk(jdkType(token));
    }
    return switch (token) {
      case Token.NULL -> null;
      case Token.REFERENCE -> readReference((int) bytes.readUnsigned());
      case Token.STRING -> add(bytes.readString());
      case Token.KEPT -> requireNonNull(kept, "stored bytes keep no objects")[nextKept++];
      case Token.EMBEDDED -> readEmbedded();
      default -> throw unexpected(token);
    };
  }

  StoredClass readClass(int token) throws IOException {
    if (token != Token.NEW_CLASS) {
      if (token - Token.KNOWN_CLASS >= classCount) {
        throw unexpected(token);
      }
      return knownClasses[token - Token.KNOWN_CLASS];
    }
    return remember(table.get(bytes.readFixedInt()));
  }

  private StoredClass remember(StoredClass stored) {
    if (classCount < Token.RANGE) {
      if (classCount == knownClasses.length) {
        knownClasses = Arrays.copyOf(knownClasses, classCount == 0 ? 4 : Token.RANGE);
      }
      knownClasses[classCount++] = stored;
    }
    return stored;
  }

  static JdkType jdkType(int token) throws IOException {
    JdkType type = JdkTypes.withCode(token);
    if (type == null) {
      throw unexpected(token);
    }
    return type;
  }

  private @Nullable Object readDescribed(StoredClass stored) throws Throwable {
    if (screen != null) {
      screen.checkHierarchy(stored.type());
    }
    if (!stored.hasIdentity) {
      return stored.reader().read(this);
    }
    try {
      int outer = enter();
      Object object = stored.reader().read(this);
      leave(outer, object);
      return object;
    } catch (Fallback e) {
      throw e.within(stored.description.name());
    }
  }

  private Object readJdk(JdkType type) throws Throwable {
    Object object;
    if (type instanceof JdkValue value) {
      object = value.reader().read(bytes);
      if (value.hasIdentity()) {
        add(object);
      }
    } else {
      int outer = enter();
      object = ((JdkHolder) type).assembler().assemble(this, this, bytes.readCount());
      leave(outer, object);
    }
    if (screen != null) {
      screen.checkJdkObject(object);
    }
    return object;
  }

  @Nullable Object readReference(int number) throws IOException {
    if (screen != null) {
      screen.check(null, -1, depth() + 1);
    }
    Object object = revisit(number);
    if (object == Skipper.SKIPPED) {
      throw new InvalidObjectException("it shares an object with a field whose class is gone");
    }
    return object;
  }

  private @Nullable Object readEmbedded() throws IOException, ClassNotFoundException {
    byte[] piece = bytes.readBytes();
    if (embedded == null) {
      embedded = EmbeddedInput.open(piece, this, classes);
      applyLimits(embedded);
    } else {
      embedded.continueWith(piece);
      mayReachCycle(); // The piece may refer to an earlier one.
    }
    return embedded.readObject();
  }

  /** Reads an object that nothing wants. As in Java serialization, its classes may be gone. */
  void discard() throws Throwable {
    Position objects = position();
    int start = bytes.position();
    int classesBefore = classCount;
    try {
      next();
    } catch (ClassNotFoundException e) {
      rewind(objects);
      bytes.rewind(start);
      classCount = classesBefore;
      new Skipper(this, e).skipObject();
    }
  }

  @Override
  public void checkArray(Class<?> type, int length) throws IOException {
    if (screen != null) {
      screen.check(type, length, depth());
    }
  }

  /** Shows a serial filter what readResolve returned. */
  void checkResolved(Object object) throws IOException {
    if (screen != null) {
      screen.checkInstance(object, depth());
    }
  }

  /** Puts a stream that is part of this value under the value's limits and filters. */
  void applyLimits(ObjectInputStream stream) {
    ReadLimits all = limits;
    if (all != null) {
      stream.setObjectInputFilter(
          info ->
              all.judge(
                  info.serialClass(),
                  info.arrayLength(),
                  depth() + info.depth(),
                  references + info.references(),
                  bytes.position()));
    }
  }

  void registerValidation(@Nullable ObjectInputValidation callback, int priority)
      throws InvalidObjectException {
    if (callback == null) {
      throw new InvalidObjectException("null callback");
    }
    if (validations == null) {
      validations = new ArrayList<>();
    }
    validations.add(new Validation(callback, priority));
  }

  int references() {
    return references;
  }

  private static IOException unexpected(int token) {
    return new StreamCorruptedException("the token " + token + " is out of place");
  }
}
