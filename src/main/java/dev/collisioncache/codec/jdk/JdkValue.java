package dev.collisioncache.codec.jdk;

import dev.collisioncache.codec.serial.ByteInput;
import dev.collisioncache.codec.serial.ByteOutput;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A JDK class that refers to no other object of the graph, such as a number or a date.
 *
 * @param copier null if the class is immutable
 * @param hasIdentity false for boxed primitives and constants, which are never written as a
 *     reference
 */
public record JdkValue(
    int code,
    Writer<Object> writer,
    Reader<Object> reader,
    @Nullable UnaryOperator<Object> copier,
    boolean hasIdentity)
    implements JdkType {
  /** Writes a value's bytes. */
  public interface Writer<T> {
    void write(T value, ByteOutput out) throws Exception;
  }

  /** Reads what the writer wrote. */
  public interface Reader<T> {
    T read(ByteInput in) throws Exception;
  }
}
