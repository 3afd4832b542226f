package dev.collisioncache.config.foreign;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.text.InvalidValueException;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/**
 * One of the user's objects that implements another provider's interface. The adapters that it
 * serves, such as a loader and a writer, share one instance, and the last of them closes it.
 */
public final class UserObject implements Serializable {
  private static final long serialVersionUID = 1;

  /** Makes an adapter. It is serializable, because configurations are. */
  public interface AdapterMaker<T> extends Serializable {
    T around(UserObject object);
  }

  /** The base of an adapter. */
  public abstract static class Adapter implements Closeable {
    protected final ForeignObject delegate;
    private final UserObject object;

    protected Adapter(UserObject object) {
      this.object = object;
      delegate = object.acquire();
    }

    @Override
    public final void close() throws IOException {
      object.release();
    }
  }

  private final Factory<?> factory;
  private final String typeName;

  /** Whether the cache makes the object, and so closes it. */
  private final boolean owned;

  private transient @Nullable Object instance;
  private transient int adapters;

  private UserObject(Factory<?> factory, String typeName, boolean owned) {
    this.factory = factory;
    this.typeName = typeName;
    this.owned = owned;
  }

  /** Throws {@link InvalidValueException} if the class cannot be used. */
  public static UserObject ofClass(Class<?> type, String typeName) {
    Class<?> role = ForeignObject.supertype(type, typeName);
    if (role == null) {
      throw new InvalidValueException("it does not implement " + typeName);
    }
    return ofFactory(Classes.factory(type, role), typeName);
  }

  public static UserObject ofFactory(Factory<?> factory, String typeName) {
    return new UserObject(factory, typeName, true);
  }

  public static UserObject ofInstance(Object instance, String typeName) {
    return new UserObject(() -> instance, typeName, false);
  }

  /** Returns a factory of adapters to this object. */
  public <T> Factory<T> adaptedBy(AdapterMaker<T> maker) {
    return () -> maker.around(this);
  }

  private synchronized ForeignObject acquire() {
    if (instance == null) {
      instance = factory.create();
    }
    adapters++;
    return new ForeignObject(instance, typeName);
  }

  private synchronized void release() throws IOException {
    if (--adapters == 0) {
      Object last = instance;
      instance = null;
      if (owned && last instanceof Closeable closeable) {
        closeable.close();
      }
    }
  }
}
