package dev.collisioncache.codec.serial;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.codec.graph.SerialHooks;
import dev.collisioncache.spi.Serializer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InvalidClassException;
import java.io.ObjectInputFilter;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Hashtable;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Java serialization under {@link ReadLimits}.
 *
 * <p>A write that could never be read must fail at once, and only reading can tell. Reading costs
 * several writes, so it is skipped for a small graph of classes that have been read before.
 */
public final class JavaSerializer implements Serializer<Object> {
  /** A graph with fewer objects cannot be too deep. The margin is for superclasses, which count. */
  private static final int SURELY_SHALLOW = ReadLimits.MAX_DEPTH - 100;

  private static final Class<?> N_COPIES = Collections.nCopies(2, "").getClass();

  private final Class<?> type;
  private final ClassResolver classes;
  private final @Nullable ObjectInputFilter filter;
  private final boolean trustsHooks;

  /** By name, so that no class loader is held: whether one reading proves that any will succeed. */
  private final Map<String, Boolean> provenClasses = new ConcurrentHashMap<>();

  public JavaSerializer(Class<?> type, ClassResolver classes, @Nullable ObjectInputFilter filter) {
    this(type, classes, filter, true);
  }

  private JavaSerializer(
      Class<?> type,
      ClassResolver classes,
      @Nullable ObjectInputFilter filter,
      boolean trustsHooks) {
    this.type = type;
    this.classes = classes;
    this.filter = filter;
    this.trustsHooks = trustsHooks;
  }

  /** Returns one that also reads back each value whose own code could refuse to be read. */
  public JavaSerializer checkingEachWrite() {
    return new JavaSerializer(type, classes, filter, false);
  }

  public ClassResolver classes() {
    return classes;
  }

  /** Returns the limits for reading some bytes, with the filters that a new stream would have. */
  public ReadLimits limitsFor(int length) {
    ObjectInputFilter jvmWide = ObjectInputFilter.Config.getSerialFilter();
    return new ReadLimits(
        length, filter, ObjectInputFilter.Config.getSerialFilterFactory().apply(null, jvmWide));
  }

  /** Throws unless what was read back is of the declared type. */
  public void checkReadBack(@Nullable Object copy) throws IOException {
    if (!type.isInstance(copy)) {
      throw new IOException(
          "it would be read back as "
              + (copy == null ? "null" : "a " + copy.getClass().getTypeName()));
    }
  }

  @Override
  public byte[] serialize(Object object) throws IOException {
    ByteArrayOutputStream buffer = new ByteArrayOutputStream(256);
    InspectingStream out = new InspectingStream(buffer, object);
    out.writeObject(object);
    out.flush();
    byte[] bytes = buffer.toByteArray();
    if (out.mayBeUnreadable()
        || bytes.length > ReadLimits.MAX_REFERENCES
        || limitsFor(bytes.length).hasFilter()) {
      checkReadBack(deserialize(bytes));
      for (Class<?> read : out.unproven) {
        provenClasses.computeIfAbsent(read.getName(), name -> trustsHooks || !runsOwnCode(read));
      }
    }
    return bytes;
  }

  @Override
  public Object deserialize(byte[] bytes) throws IOException {
    LoaderInputStream in = new LoaderInputStream(new ByteArrayInputStream(bytes), classes);
    // Setting a stream's filter displaces the JVM-wide one, so ours has to consult it.
    ReadLimits limits = new ReadLimits(bytes.length, filter, in.getObjectInputFilter());
    in.setObjectInputFilter(limits);
    try {
      return in.readRoot();
    } catch (InvalidClassException e) {
      throw limits.explain(e);
    }
  }

  /** Whether reading an instance runs the application's code, which may refuse some of them. */
  private static boolean runsOwnCode(Class<?> type) {
    try {
      return type.getClassLoader() != null
          && !type.isEnum()
          && (type.isRecord() || SerialHooks.hasAny(type));
    } catch (ReflectiveOperationException e) {
      return true;
    }
  }

  /** Notes, as it writes, whatever might make the stream unreadable. */
  private final class InspectingStream extends LoaderOutputStream {
    final List<Class<?>> unproven = new ArrayList<>();
    private final Object root;
    private boolean sawRoot;
    private int containers;
    private boolean mayClaimLargeArray;

    InspectingStream(OutputStream out, Object root) throws IOException {
      super(out, classes);
      this.root = root;
      enableReplaceObject(true);
    }

    boolean mayBeUnreadable() {
      boolean mayChangeType = !sawRoot && root.getClass().getClassLoader() != null;
      return !unproven.isEmpty()
          || mayChangeType
          || containers > SURELY_SHALLOW
          || mayClaimLargeArray;
    }

    @Override
    protected void annotateClass(Class<?> written) throws IOException {
      Boolean proven = provenClasses.get(written.getName());
      if (proven == null) {
        super.annotateClass(written);
      }
      if (proven == null || !proven) {
        unproven.add(written);
      }
    }

    @Override
    protected Object replaceObject(Object object) {
      sawRoot |= object == root; // Else its writeReplace has given another object.
      if (object != null && !TaggedSerializer.isCanonical(object)) {
        containers++;
        mayClaimLargeArray |= object.getClass() == N_COPIES || object instanceof Hashtable<?, ?>;
      }
      return object;
    }
  }
}
