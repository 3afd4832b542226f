package dev.collisioncache.bench.budget;

import dev.collisioncache.bench.hitratio.KnownTrace;
import dev.collisioncache.demo.Trace;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;

/** The known traces of a folder, each read once. */
final class Traces {
  private final Path folder;
  private final Map<String, long[]> read = new HashMap<>();

  Traces(Path folder) {
    this.folder = folder;
  }

  long[] keys(String name) {
    return read.computeIfAbsent(name, this::read);
  }

  private long[] read(String name) {
    LongStream.Builder keys = LongStream.builder();
    try {
      Trace.read(new KnownTrace(name, List.of()).in(folder), key -> keys.add(Long.parseLong(key)));
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
    return keys.build().toArray();
  }
}
