package dev.collisioncache.codec.serial;

import java.io.IOException;
import java.io.InvalidClassException;
import java.io.ObjectInputFilter;
import org.jspecify.annotations.Nullable;

/** Judges the reading of one value: the built-in limits, then the serial filters. */
public final class ReadLimits implements ObjectInputFilter {
  /** Reading this deep takes about half of a default 1 MB stack. */
  public static final int MAX_DEPTH = 500;

  public static final int MAX_REFERENCES = 10_000_000;

  /** An element takes a byte or more, and a hash table has up to eight slots for each. */
  private static final int ELEMENTS_PER_BYTE = 8;

  /** For the few collections that claim more elements than they write, such as nCopies. */
  private static final int SPARE_ELEMENTS = 1 << 16;

  private record Step(
      @Nullable Class<?> serialClass,
      long arrayLength,
      long depth,
      long references,
      long streamBytes)
      implements FilterInfo {}

  private final @Nullable ObjectInputFilter cacheFilter;
  private final @Nullable ObjectInputFilter jvmFilter;
  private final int streamLength;

  /** One allowance for all arrays: nested ones could otherwise each claim the whole stream. */
  private long elementsLeft;

  private @Nullable String refusal;

  ReadLimits(
      int streamLength,
      @Nullable ObjectInputFilter cacheFilter,
      @Nullable ObjectInputFilter jvmFilter) {
    this.streamLength = streamLength;
    this.cacheFilter = cacheFilter;
    this.jvmFilter = jvmFilter;
    this.elementsLeft = elementsAllowed(streamLength);
  }

  static long elementsAllowed(int bytes) {
    return (long) bytes * ELEMENTS_PER_BYTE + SPARE_ELEMENTS;
  }

  static String tooLarge(long elements, int bytes) {
    return "it claims an array of " + elements + " elements in " + bytes + " bytes";
  }

  public boolean hasFilter() {
    return cacheFilter != null || jvmFilter != null;
  }

  /** A stream says only that it was rejected. This adds why, if these limits did it. */
  public IOException explain(InvalidClassException failure) {
    return refusal == null ? failure : new IOException(refusal, failure);
  }

  /** Judges one step of reading. The arguments are those of {@link FilterInfo}. */
  public Status judge(
      @Nullable Class<?> type, long arrayLength, long depth, long references, long bytes) {
    return checkInput(new Step(type, arrayLength, depth, references, bytes));
  }

  /** Like {@link #judge}, but throws as a stream does. */
  public void require(
      @Nullable Class<?> type, long arrayLength, long depth, long references, long bytes)
      throws InvalidClassException {
    if (judge(type, arrayLength, depth, references, bytes) == Status.REJECTED) {
      throw new InvalidClassException("filter status: REJECTED");
    }
  }

  @Override
  public Status checkInput(FilterInfo info) {
    if (refusal == null) {
      refusal = objection(info);
    }
    return refusal == null ? Status.UNDECIDED : Status.REJECTED;
  }

  private @Nullable String objection(FilterInfo info) {
    if (info.depth() > MAX_DEPTH) {
      return "its objects are nested more than " + MAX_DEPTH + " deep";
    }
    if (info.references() > MAX_REFERENCES) {
      return "it has more than " + MAX_REFERENCES + " references";
    }
    Class<?> type = info.serialClass();
    long length = info.arrayLength();
    if (length > 0) {
      elementsLeft -= length;
      boolean primitive = type != null && type.isArray() && type.componentType().isPrimitive();
      if (elementsLeft < 0 || (primitive && length > streamLength)) {
        return tooLarge(length, streamLength);
      }
    }
    if (rejects(cacheFilter, info)) {
      return "the cache's serial filter rejects " + subject(type);
    }
    return rejects(jvmFilter, info) ? "the JVM-wide serial filter rejects " + subject(type) : null;
  }

  private static boolean rejects(@Nullable ObjectInputFilter filter, FilterInfo info) {
    if (filter == null) {
      return false;
    }
    Status status = filter.checkInput(info);
    return status == null || status == Status.REJECTED;
  }

  private static String subject(@Nullable Class<?> type) {
    return type == null ? "its size" : type.getTypeName();
  }
}
