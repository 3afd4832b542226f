package dev.collisioncache.concurrent;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Fails a chosen step of one thread. Public, because classes of another loader call it. */
@SuppressWarnings("StaticAssignmentOfThrowable") // A step must not allocate, or cost much.
public final class Injector {
  public enum Mode {
    /** One step fails, as when an allocation is too large. */
    ONCE,
    /** Every later step fails too, as when the heap or the stack stays full. */
    FROM_THEN_ON
  }

  /** Made once and without a stack trace, because there are very many. */
  private static final Error ERROR = new Error("Injected", null, false, false) {};

  private static final int TRACED_FRAMES = 2;

  private static Thread victim;
  private static Mode mode;
  private static int stepsLeft;
  private static Throwable site;

  /** Set while {@link #trace} runs. */
  private static List<String> stacks;

  private Injector() {}

  public static void step() {
    if (Thread.currentThread() != victim) {
      return;
    }
    if (stacks != null) {
      stacks.add(StackWalker.getInstance().walk(Injector::describe));
    } else if (--stepsLeft < 0) {
      if (stepsLeft == -1) {
        site = new Throwable("The first Error was thrown here");
      }
      if (stepsLeft == -1 || mode == Mode.FROM_THEN_ON) {
        throw ERROR;
      }
    }
  }

  /** Fails the step with this number. Returns where that was, or null if there were fewer. */
  public static Throwable run(Runnable operation, int step, Mode failing) {
    mode = failing;
    stepsLeft = step;
    site = null;
    victim = Thread.currentThread();
    try {
      operation.run();
    } catch (RuntimeException | Error e) {
      if (site == null) {
        throw e;
      }
    } finally {
      victim = null;
    }
    return site;
  }

  /** Fails no step, and returns for each where it was taken and who called that method. */
  public static List<String> trace(Runnable operation) {
    List<String> traced = new ArrayList<>();
    stacks = traced;
    try {
      run(operation, 0, Mode.ONCE);
    } finally {
      stacks = null;
    }
    return traced;
  }

  private static String describe(Stream<StackWalker.StackFrame> frames) {
    return frames
        .skip(1)
        .limit(TRACED_FRAMES)
        .map(
            frame ->
                frame.getClassName() + "." + frame.getMethodName() + "@" + frame.getByteCodeIndex())
        .collect(Collectors.joining(" "));
  }
}
