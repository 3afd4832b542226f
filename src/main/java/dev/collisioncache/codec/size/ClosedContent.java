package dev.collisioncache.codec.size;

import static dev.collisioncache.codec.size.VmLayout.array;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.CharArrayWriter;
import java.io.Serializable;
import java.io.StringWriter;
import java.lang.ref.Reference;
import java.lang.ref.SoftReference;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.BitSet;
import java.util.Date;
import java.util.EventObject;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicMarkableReference;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicStampedReference;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Finds what an object keeps in fields that reflection may not read, which are mostly the JDK's.
 * Common classes are asked through their methods, and the rest through their serialized form.
 */
final class ClosedContent {
  private record Rule(Class<?> type, BiConsumer<Object, GraphWalk> content) {}

  /** A frame of a stack trace, as the JVM keeps it and as an object. */
  private static final int STACK_FRAME = 72;

  /** The first rule that fits a class applies. */
  private static final List<Rule> RULES =
      List.of(
          owns(String.class, text -> array(text.length(), charWidth(text))),
          owns(StringBuilder.class, text -> array(text.capacity(), charWidth(text))),
          owns(StringBuffer.class, text -> array(text.capacity(), charWidth(text))),
          owns(StringJoiner.class, text -> array(text.length(), 1)),
          owns(Path.class, path -> array(path.toString().length(), 1)),
          owns(BigInteger.class, ClosedContent::magnitude),
          owns(BigDecimal.class, ClosedContent::inflatedPart),
          owns(BitSet.class, bits -> array(bits.size() / Long.SIZE, Long.BYTES)),
          owns(Date.class, date -> 0),
          owns(LocalDateTime.class, time -> dateAndTime()),
          owns(ByteArrayOutputStream.class, out -> array(out.size(), 1)),
          owns(ByteArrayInputStream.class, in -> array(in.available(), 1)),
          owns(CharArrayWriter.class, out -> array(out.size(), Character.BYTES)),
          holds(StringWriter.class, StringWriter::getBuffer),
          holds(OffsetDateTime.class, OffsetDateTime::toLocalDateTime),
          holds(ZonedDateTime.class, ZonedDateTime::toLocalDateTime),
          holds(Optional.class, optional -> ((Optional<?>) optional).orElse(null)),
          holds(AtomicReference.class, holder -> holder.get()),
          holds(AtomicMarkableReference.class, holder -> holder.getReference()),
          holds(AtomicStampedReference.class, holder -> holder.getReference()),
          holds(SoftReference.class, soft -> soft.get()),
          owns(Reference.class, weak -> 0),
          holds(CompletableFuture.class, ClosedContent::result),
          holds(FutureTask.class, ClosedContent::result),
          holds(EventObject.class, EventObject::getSource),
          holds(Proxy.class, Proxy::getInvocationHandler),
          rule(Buffer.class, ClosedContent::buffer),
          rule(Throwable.class, ClosedContent::throwable),
          rule(Map.Entry.class, ClosedContent::entry));

  private ClosedContent() {}

  /** {@code closed} is the nearest class of the type that has such fields. */
  static @Nullable BiConsumer<Object, GraphWalk> of(Class<?> type, Class<?> closed) {
    for (Rule rule : RULES) {
      if (rule.type.isAssignableFrom(type)) {
        return rule.content;
      }
    }
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      BiConsumer<Object, GraphWalk> known = CollectionContent.ofKnown(level);
      if (known != null) {
        return known;
      }
    }
    if (!isClosedItself(type, closed)) {
      // Its own methods are not to be run: iterating a collection of Hibernate's would load it.
      return null;
    }
    if (Serializable.class.isAssignableFrom(type)) {
      return SerializedContent::find;
    }
    BiConsumer<Object, GraphWalk> view = CollectionContent.ofView(type);
    return view != null ? view : (object, walk) -> walk.cannotSeeInto(object);
  }

  private static boolean isClosedItself(Class<?> type, Class<?> closed) {
    return type == closed
        || !type.getModule().isOpen(type.getPackageName(), ClosedContent.class.getModule());
  }

  private static <T> Rule rule(Class<T> type, BiConsumer<T, GraphWalk> content) {
    return new Rule(type, (object, walk) -> content.accept(type.cast(object), walk));
  }

  private static <T> Rule owns(Class<T> type, ToLongFunction<T> bytes) {
    return rule(type, (object, walk) -> walk.add(bytes.applyAsLong(object)));
  }

  private static <T> Rule holds(Class<T> type, Function<T, @Nullable Object> held) {
    return rule(type, (object, walk) -> walk.reach(held.apply(object)));
  }

  private static int charWidth(CharSequence text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 0xFF) {
        return Character.BYTES;
      }
    }
    return 1;
  }

  private static long magnitude(BigInteger number) {
    return array((number.bitLength() + Integer.SIZE - 1) / Integer.SIZE, Integer.BYTES);
  }

  /** Up to 18 digits are kept in a long. */
  private static long inflatedPart(BigDecimal number) {
    return number.precision() <= 18 ? 0 : VmLayout.object(24) + magnitude(number.unscaledValue());
  }

  private static long dateAndTime() {
    return 2 * VmLayout.object(Long.BYTES);
  }

  private static @Nullable Object result(Future<?> future) {
    try {
      return future.isDone() && !future.isCancelled() ? future.get() : null;
    } catch (ExecutionException e) {
      return e.getCause();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return null;
    }
  }

  private static void buffer(Buffer buffer, GraphWalk walk) {
    if (buffer.hasArray()) {
      walk.reach(buffer.array());
    } else if (!buffer.isDirect()) {
      int width = buffer instanceof ByteBuffer ? 1 : buffer instanceof CharBuffer ? 2 : Long.BYTES;
      walk.add(array(buffer.capacity(), width));
    }
  }

  private static void throwable(Throwable failure, GraphWalk walk) {
    walk.reach(failure.getMessage());
    walk.reach(failure.getCause());
    walk.reach(failure.getSuppressed());
    walk.add((long) failure.getStackTrace().length * STACK_FRAME);
  }

  private static void entry(Map.Entry<?, ?> entry, GraphWalk walk) {
    walk.reach(entry.getKey());
    walk.reach(entry.getValue());
  }
}
