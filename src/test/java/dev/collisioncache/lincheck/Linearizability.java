package dev.collisioncache.lincheck;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import dev.collisioncache.Internals;
import dev.collisioncache.concurrent.Shape;
import dev.collisioncache.spi.Storage;
import java.util.HashMap;
import java.util.Map;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.Validate;

/**
 * The operations of a cache that grows but never fills, which must behave as a map's do. Plain puts
 * and removals take no key lock; the conditional ones do.
 */
@Param(name = "key", gen = IntGen.class, conf = "1:3")
@Param(name = "variant", gen = IntGen.class, conf = "1:2")
public abstract class Linearizability {
  private final Shape shape;
  private final CollisionCache<Number, Integer> cache;

  Linearizability(Shape shape, CollisionBuilder<Number, Integer> builder) {
    this.shape = shape;
    cache = shape.build(builder);
  }

  @Operation
  public Integer get(@Param(name = "key") int key) {
    return cache.getIfPresent(shape.key(key));
  }

  @Operation
  public boolean put(@Param(name = "key") int key, @Param(name = "variant") int variant) {
    return cache.put(shape.key(key), Shape.valueFor(key, variant));
  }

  @Operation
  public boolean putIfAbsent(@Param(name = "key") int key) {
    return cache.putIfAbsent(shape.key(key), Shape.valueFor(key, 1));
  }

  @Operation
  public boolean replace(@Param(name = "key") int key) {
    return cache.replace(shape.key(key), Shape.valueFor(key, 1), Shape.valueFor(key, 3));
  }

  @Operation
  public boolean remove(@Param(name = "key") int key) {
    return cache.remove(shape.key(key));
  }

  @Operation
  public Integer increment(@Param(name = "key") int key) {
    return cache.asMap().merge(shape.key(key), Shape.valueFor(key, 0), (old, initial) -> old + 1);
  }

  @Validate
  public void audit() {
    Internals.engine(cache).audit();
  }

  public static final class Fitted extends Linearizability {
    public Fitted() {
      super(Shape.FITTED, Shape.builder(8));
    }
  }

  /** All keys share a bucket and its overflow, a tag, and a cell of the key locks. */
  public static final class Colliding extends Linearizability {
    public Colliding() {
      super(Shape.FITTED, Shape.builder(8).setHasher(key -> 0));
    }
  }

  public static final class Packed extends Linearizability {
    public Packed() {
      super(Shape.PACKED, Shape.builder(64));
    }
  }

  public static final class Sparse extends Linearizability {
    public Sparse() {
      super(Shape.SPARSE, Shape.builder(4));
    }
  }

  public static final class Keyless extends Linearizability {
    public Keyless() {
      super(Shape.KEYLESS, Shape.builder(8));
    }
  }

  /** Each write also weighs its entry, and takes room from the budget. */
  public static final class Budgeted extends Linearizability {
    public Budgeted() {
      super(Shape.FITTED, Shape.builder(8).setHeapBudget(HeapBudget.ofBytes(1 << 20)));
    }
  }

  /** Two of the three keys fit in the heap tier. */
  public static final class Tiered extends Linearizability {
    public Tiered() {
      super(Shape.FITTED, tiered(8));
    }
  }

  static CollisionBuilder<Number, Integer> tiered(long capacity) {
    return Internals.seeded(CollisionCache.<Integer>withCapacity(capacity), 1)
        .setKeyType(Number.class)
        .setStorage(Storage.OFF_HEAP)
        .setMaxBytes(1 << 16)
        .setHeapEntries(2);
  }

  /** What the operations mean. */
  public static final class Specification {
    private final Map<Integer, Integer> map = new HashMap<>();

    public Integer get(int key) {
      return map.get(key);
    }

    public boolean put(int key, int variant) {
      map.put(key, Shape.valueFor(key, variant));
      return true;
    }

    public boolean putIfAbsent(int key) {
      return map.putIfAbsent(key, Shape.valueFor(key, 1)) == null;
    }

    public boolean replace(int key) {
      return map.replace(key, Shape.valueFor(key, 1), Shape.valueFor(key, 3));
    }

    public boolean remove(int key) {
      return map.remove(key) != null;
    }

    public Integer increment(int key) {
      return map.merge(key, Shape.valueFor(key, 0), (old, initial) -> old + 1);
    }
  }
}
