package dev.collisioncache.codec.serial;

import dev.collisioncache.spi.Serializer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InvalidClassException;
import java.io.ObjectInputFilter;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Hashtable;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Java serialization under {@link ReadLimits}.
 *
 * <p>A write that could never be read must fail at once, and only reading can tell. Reading costs
 * several writes, so it is skipped for a small graph of classes that have been read before.
 */
final class JavaSerializer implements Serializer<Object> {
  /** A graph with fewer objects cannot be too deep. The margin is for superclasses, which count. */
  private static final int SURELY_SHALLOW = ReadLimits.MAX_DEPTH - 100;

  private static final Class<?> N_COPIES = Collections.nCopies(2, "").getClass();

  private final ClassLoader loader;
  private final @Nullable ObjectInputFilter filter;

  /** Names, so that no class loader is held. */
  private final Set<String> readableClasses = ConcurrentHashMap.newKeySet();

  JavaSerializer(ClassLoader loader, @Nullable ObjectInputFilter filter) {
    this.loader = loader;
    this.filter = filter;
  }

  @Override
  public byte[] serialize(Object object) throws IOException {
    ByteArrayOutputStream buffer = new ByteArrayOutputStream(256);
    InspectingStream out = new InspectingStream(buffer);
    out.writeObject(object);
    out.flush();
    byte[] bytes = buffer.toByteArray();
    if (out.mayBeUnreadable()
        || bytes.length > ReadLimits.MAX_REFERENCES
        || filter != null
        || ObjectInputFilter.Config.getSerialFilter() != null) {
      if (deserialize(bytes) == null) {
        throw new IOException("it would be read back as null");
      }
      readableClasses.addAll(out.newClasses);
    }
    return bytes;
  }

  @Override
  public Object deserialize(byte[] bytes) throws IOException {
    LoaderInputStream in = new LoaderInputStream(bytes, loader);
    // Setting a stream's filter displaces the JVM-wide one, so ours has to consult it.
    ReadLimits limits = new ReadLimits(bytes.length, filter, in.getObjectInputFilter());
    in.setObjectInputFilter(limits);
    try {
      return in.readRoot();
    } catch (InvalidClassException e) {
      throw limits.refusal() == null ? e : new IOException(limits.refusal(), e);
    }
  }

  /** Notes, as it writes, whatever might make the stream unreadable. */
  private final class InspectingStream extends ObjectOutputStream {
    final List<String> newClasses = new ArrayList<>();
    private int containers;
    private boolean mayClaimLargeArray;

    InspectingStream(OutputStream out) throws IOException {
      super(out);
      enableReplaceObject(true);
    }

    boolean mayBeUnreadable() {
      return !newClasses.isEmpty() || containers > SURELY_SHALLOW || mayClaimLargeArray;
    }

    @Override
    protected void annotateClass(Class<?> type) {
      if (!readableClasses.contains(type.getName())) {
        newClasses.add(type.getName());
      }
    }

    @Override
    protected void annotateProxyClass(Class<?> type) {
      annotateClass(type);
    }

    @Override
    protected Object replaceObject(Object object) {
      if (object != null && !TaggedSerializer.isCanonical(object)) {
        containers++;
        mayClaimLargeArray |= object.getClass() == N_COPIES || object instanceof Hashtable<?, ?>;
      }
      return object;
    }
  }
}
