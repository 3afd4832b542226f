package dev.collisioncache.codec.size;

import java.lang.management.ManagementFactory;
import java.lang.management.PlatformManagedObject;

/** How this JVM lays objects out. One that does not say is taken to have HotSpot's defaults. */
public final class VmLayout {
  /** The bytes of a reference. */
  public static final int REFERENCE =
      Boolean.parseBoolean(option("UseCompressedOops", "true")) ? 4 : 8;

  private static final int HEADER = header();
  private static final int ALIGNMENT = Integer.parseInt(option("ObjectAlignmentInBytes", "8"));

  private VmLayout() {}

  /** The bytes of an object whose fields take this many. The JVM leaves few gaps between them. */
  static long object(long fieldBytes) {
    return aligned(HEADER + fieldBytes);
  }

  static long array(long length, int elementBytes) {
    return aligned(HEADER + Integer.BYTES + length * elementBytes);
  }

  static int width(Class<?> type) {
    if (!type.isPrimitive()) {
      return REFERENCE;
    }
    return switch (type.getName()) {
      case "boolean", "byte" -> 1;
      case "char", "short" -> 2;
      case "int", "float" -> 4;
      default -> 8;
    };
  }

  private static long aligned(long bytes) {
    return (bytes + ALIGNMENT - 1) & -ALIGNMENT;
  }

  private static int header() {
    if (Boolean.parseBoolean(option("UseCompactObjectHeaders", "false"))) {
      return 8;
    }
    return Boolean.parseBoolean(option("UseCompressedClassPointers", "true")) ? 12 : 16;
  }

  /** By reflection, since the module that tells need not be there. */
  private static String option(String name, String usual) {
    try {
      Class<? extends PlatformManagedObject> type =
          Class.forName("com.sun.management.HotSpotDiagnosticMXBean")
              .asSubclass(PlatformManagedObject.class);
      Object option =
          type.getMethod("getVMOption", String.class)
              .invoke(ManagementFactory.getPlatformMXBean(type), name);
      return String.valueOf(option.getClass().getMethod("getValue").invoke(option));
    } catch (ReflectiveOperationException | RuntimeException | LinkageError unknownHere) {
      return usual;
    }
  }
}
