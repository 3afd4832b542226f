package dev.collisioncache.testing;

import java.lang.reflect.Field;
import java.util.concurrent.ThreadLocalRandom;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.TestInstanceFactoryContext;
import org.junit.jupiter.api.extension.TestInstancePreConstructCallback;

/**
 * Seeds the test thread's {@link ThreadLocalRandom}, from which each cache draws the seed of its
 * hashes. So a test sees the same evictions in every run. {@code -Drandom.seed=N} gives it others.
 *
 * <p>That generator cannot be seeded through its API. Opening {@code java.lang} to set the field
 * would also open it to the code under test, so this uses Unsafe.
 */
public final class SeededRandom implements TestInstancePreConstructCallback, BeforeEachCallback {
  private static final long SEED = Long.getLong("random.seed", 0);

  @Override
  public void preConstructTestInstance(TestInstanceFactoryContext unused, ExtensionContext context)
      throws ReflectiveOperationException {
    beforeEach(context);
  }

  @Override
  public void beforeEach(ExtensionContext context) throws ReflectiveOperationException {
    seed((SEED << Integer.SIZE) + context.getUniqueId().hashCode());
  }

  private static void seed(long seed) throws ReflectiveOperationException {
    // A thread's first use sets a seed of its own.
    ThreadLocalRandom.current().nextInt();
    Class<?> type = Class.forName("sun.misc.Unsafe");
    Field instance = type.getDeclaredField("theUnsafe");
    instance.setAccessible(true);
    Object unsafe = instance.get(null);
    Object offset =
        type.getMethod("objectFieldOffset", Field.class)
            .invoke(unsafe, Thread.class.getDeclaredField("threadLocalRandomSeed"));
    type.getMethod("putLong", Object.class, long.class, long.class)
        .invoke(unsafe, Thread.currentThread(), offset, seed);
  }
}
