package dev.collisioncache.util;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Tells what a class may call, without running it. */
public final class ClassFiles {
  private ClassFiles() {}

  /**
   * Returns the file as text, which holds the name and descriptor of each method that the class
   * calls. Returns null for a generated class, and for a file that cannot be read.
   */
  public static @Nullable String textOf(Class<?> type) {
    try (InputStream file =
        type.getResourceAsStream("/" + type.getName().replace('.', '/') + ".class")) {
      return file == null ? null : new String(file.readAllBytes(), ISO_8859_1);
    } catch (IOException e) {
      return null;
    }
  }
}
