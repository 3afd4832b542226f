package dev.collisioncache.testing;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.extension.AnnotatedElementContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.io.TempDirFactory;

/**
 * Puts temporary directories in memory where Linux has room for that. Many tests open thousands of
 * file caches, and would mostly wait for the disk. A test that needs a real one asks for {@link
 * TempDirFactory.Standard}.
 */
public final class MemoryTempDirs implements TempDirFactory {
  private static final File MEMORY = new File("/dev/shm");

  /** A container often has only 64 MB there. */
  private static final long ROOM_NEEDED = 1L << 30;

  @Override
  public Path createTempDirectory(AnnotatedElementContext element, ExtensionContext context)
      throws IOException {
    return MEMORY.canWrite() && MEMORY.getUsableSpace() >= ROOM_NEEDED
        ? Files.createTempDirectory(MEMORY.toPath(), "junit-")
        : Files.createTempDirectory("junit-");
  }
}
