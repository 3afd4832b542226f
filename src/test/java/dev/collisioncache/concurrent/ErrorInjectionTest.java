package dev.collisioncache.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Handle;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * Throws an Error at each step of each operation, and then checks the cache. A step is a call or an
 * allocation, which is where a JVM throws StackOverflowError and OutOfMemoryError. The product is
 * loaded a second time, with a call of {@link Injector} before each.
 */
@Timeout(value = 300, threadMode = ThreadMode.SEPARATE_THREAD)
final class ErrorInjectionTest {
  private static final ClassLoader INSTRUMENTED = new InstrumentingLoader();

  @TempDir Path directory;

  static Stream<Arguments> cases() {
    return Storages.chosen().stream()
        .filter(storage -> storage == Storage.HEAP || storage == Storage.OFF_HEAP)
        .flatMap(
            storage ->
                Stream.of(Injector.Mode.values()).map(mode -> Arguments.of(storage.name(), mode)));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aCacheWorksAfterAnErrorAtAnyPlace(String storage, Injector.Mode mode) throws Throwable {
    // The operations share most of their code, and loops come back to the same place.
    Map<String, Integer> visits = new HashMap<>();
    inject(storage, mode, place -> visits.merge(place, 1, Integer::sum) <= 2);
  }

  @Tag("soak")
  @ParameterizedTest
  @MethodSource("cases")
  void aCacheWorksAfterAnErrorAtAnyStep(String storage, Injector.Mode mode) throws Throwable {
    inject(storage, mode, place -> true);
  }

  /** Each step creates files and opens a copy of them, which takes long. */
  @Tag("soak")
  @ParameterizedTest
  @EnumSource
  void aTieredFileCacheWorksAfterAnErrorAtAnyPlaceInItsStores(Injector.Mode mode) throws Throwable {
    Set<String> visited = new HashSet<>();
    inject(
        Storage.FILE.name(),
        mode,
        place -> place.matches("dev.collisioncache.store.(bytes|tiered).*") && visited.add(place));
  }

  private void inject(String storage, Injector.Mode mode, Predicate<String> chosen)
      throws Throwable {
    try (Warnings unused = new Warnings()) {
      Object injected =
          INSTRUMENTED
              .loadClass(ErrorScenarios.class.getName())
              .getMethod("runAll", String.class, Injector.Mode.class, Predicate.class, Path.class)
              .invoke(null, storage, mode, chosen, directory);

      assertThat((int) injected).isGreaterThan(1000);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  /** Loads the product and the scenarios anew. */
  private static final class InstrumentingLoader extends ClassLoader {
    private static final String PRODUCT =
        CollisionCache.class.getProtectionDomain().getCodeSource().getLocation().getPath();

    InstrumentingLoader() {
      super(ErrorInjectionTest.class.getClassLoader());
    }

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve)
        throws ClassNotFoundException {
      Class<?> loaded = findLoadedClass(name);
      if (loaded != null) {
        return loaded;
      }
      if (!name.startsWith("dev.collisioncache.") || name.startsWith(Injector.class.getName())) {
        return super.loadClass(name, resolve);
      }
      URL source = getParent().getResource(name.replace('.', '/') + ".class");
      if (source == null) {
        throw new ClassNotFoundException(name);
      }
      try (InputStream in = source.openStream()) {
        byte[] bytes = source.getPath().contains(PRODUCT) ? instrument(in) : in.readAllBytes();
        return defineClass(name, bytes, 0, bytes.length);
      } catch (IOException e) {
        throw new ClassNotFoundException(name, e);
      }
    }

    private static byte[] instrument(InputStream in) throws IOException {
      ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
      ClassVisitor visitor =
          new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public MethodVisitor visitMethod(
                int access, String name, String type, String signature, String[] exceptions) {
              MethodVisitor next = super.visitMethod(access, name, type, signature, exceptions);
              return name.equals("<clinit>") ? next : new StepVisitor(next);
            }
          };
      new ClassReader(in).accept(visitor, 0);
      return writer.toByteArray();
    }
  }

  /** An object is allocated with the call of its constructor, so {@code new} needs no step. */
  private static final class StepVisitor extends MethodVisitor {
    StepVisitor(MethodVisitor next) {
      super(Opcodes.ASM9, next);
    }

    @Override
    public void visitMethodInsn(int opcode, String owner, String name, String type, boolean itf) {
      step();
      super.visitMethodInsn(opcode, owner, name, type, itf);
    }

    @Override
    public void visitInvokeDynamicInsn(
        String name, String type, Handle bootstrap, Object... arguments) {
      step();
      super.visitInvokeDynamicInsn(name, type, bootstrap, arguments);
    }

    @Override
    public void visitIntInsn(int opcode, int operand) {
      if (opcode == Opcodes.NEWARRAY) {
        step();
      }
      super.visitIntInsn(opcode, operand);
    }

    @Override
    public void visitTypeInsn(int opcode, String type) {
      if (opcode == Opcodes.ANEWARRAY) {
        step();
      }
      super.visitTypeInsn(opcode, type);
    }

    private void step() {
      String injector = Injector.class.getName().replace('.', '/');
      super.visitMethodInsn(Opcodes.INVOKESTATIC, injector, "step", "()V", false);
    }
  }
}
