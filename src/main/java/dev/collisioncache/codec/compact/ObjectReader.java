package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Kind;
import dev.collisioncache.codec.compact.ClassDescription.Level;
import dev.collisioncache.codec.compact.StoredClass.InstanceReader;
import dev.collisioncache.codec.graph.SerialHooks;
import java.io.Externalizable;
import java.io.IOException;
import java.io.InvalidClassException;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads an ordinary object or an Externalizable. Its class may have changed in the ways that Java
 * serialization allows: fields and superclasses are matched by name, and the rest is left out.
 */
final class ObjectReader implements InstanceReader {
  /** Initializes one part of an object. The mark is from before the object was begun. */
  interface Step {
    void read(Object object, CompactReader in, int mark) throws Throwable;
  }

  private static final Object[] NO_ARGUMENTS = {};

  private final Constructor<?> constructor;
  private final @Nullable CollectionBase base;
  private final Step[] steps;

  private ObjectReader(ClassDescription stored, Class<?> type)
      throws IOException, ReflectiveOperationException {
    boolean external = stored.kind() == Kind.EXTERNALIZABLE;
    base = external ? null : CollectionBase.of(type);
    if (!stored.base().equals(CollectionBase.nameOf(base))) {
      throw new InvalidClassException(type.getName(), "it extended another class of the JDK");
    }
    Constructor<?> usual = SerialHooks.constructor(type);
    if (usual == null) {
      throw new InvalidClassException(type.getName(), "no valid constructor");
    }
    constructor = base == null ? usual : base.constructorOf(type);
    List<LocalLevel> locals =
        SerialHooks.levels(type).stream().map(level -> new LocalLevel(level, base)).toList();
    checkVersions(stored, locals);
    steps = external ? new Step[] {ObjectReader::readExternal} : match(stored, locals);
  }

  static InstanceReader of(ClassDescription stored, Class<?> type)
      throws IOException, ReflectiveOperationException {
    InstanceReader reader =
        type.isRecord() ? new RecordReader(stored, type) : new ObjectReader(stored, type);
    MethodHandle readResolve = SerialHooks.readResolve(type);
    if (readResolve == null) {
      return reader;
    }
    return in -> {
      int mark = in.mark();
      Object object = reader.read(in);
      in.beforeUserCode(mark);
      Object resolved = (Object) readResolve.invokeExact(object);
      if (resolved != object && resolved != null) {
        in.checkResolved(resolved);
      }
      return resolved;
    };
  }

  private static void checkVersions(ClassDescription stored, List<LocalLevel> locals)
      throws InvalidClassException {
    for (Level level : stored.levels()) {
      int at = indexOf(level, locals);
      long now =
          at < 0 ? level.serialVersionUid() : locals.get(at).streamClass.getSerialVersionUID();
      if (now != level.serialVersionUid()) {
        throw new InvalidClassException(
            level.name(),
            "its serialVersionUID was " + level.serialVersionUid() + " and is now " + now);
      }
    }
  }

  private static Step[] match(ClassDescription stored, List<LocalLevel> locals)
      throws IOException, ReflectiveOperationException {
    List<Step> steps = new ArrayList<>();
    int next = 0;
    for (Level level : stored.levels()) {
      int at = indexOf(level, locals);
      LocalLevel local = null;
      if (at >= next) {
        for (LocalLevel added : locals.subList(next, at)) {
          addNoDataStep(added, steps);
        }
        local = locals.get(at);
        next = at + 1;
      }
      LevelReader reader = LevelReader.of(level, local);
      if (!reader.isEmpty()) {
        steps.add(reader);
      }
    }
    return steps.toArray(Step[]::new);
  }

  private static void addNoDataStep(LocalLevel added, List<Step> steps)
      throws IllegalAccessException {
    MethodHandle noData = SerialHooks.readObjectNoData(added.type);
    if (noData != null) {
      steps.add(
          (object, in, mark) -> {
            noData.invokeExact(object);
          });
    }
  }

  private static int indexOf(Level level, List<LocalLevel> locals) {
    return locals.stream().map(local -> local.type.getName()).toList().indexOf(level.name());
  }

  private static void readExternal(Object object, CompactReader in, int mark) throws Throwable {
    HookInput stream = new HookInput(in, object, null, mark);
    ((Externalizable) object).readExternal(stream);
    stream.finish();
  }

  @Override
  public Object read(CompactReader in) throws Throwable {
    int mark = in.mark();
    Object object =
        in.begin(constructor.newInstance(base == null ? NO_ARGUMENTS : base.readArguments(in)));
    for (Step step : steps) {
      step.read(object, in, mark);
    }
    return object;
  }
}
