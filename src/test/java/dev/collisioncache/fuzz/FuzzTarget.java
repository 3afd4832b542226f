package dev.collisioncache.fuzz;

import java.io.IOException;
import java.util.List;

/**
 * A parser, and what it must do with any bytes. A target connects to nothing, writes only in the
 * directory that it is given, and makes no object of a class that its seeds do not hold.
 */
public interface FuzzTarget {
  /** Returns valid inputs, for a fuzzer to change. */
  List<byte[]> seeds() throws IOException;

  /** Returns pieces worth inserting, with one character for each byte. */
  List<String> dictionary() throws IOException;

  /**
   * Returns true if the input was read, and false if it gave a clear error or a miss. Anything that
   * it throws is a finding.
   */
  boolean check(byte[] input) throws IOException;
}
