package dev.collisioncache.codec.size;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.Warnings;
import dev.collisioncache.util.Log;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.StringReader;
import java.io.StringWriter;
import java.lang.ref.SoftReference;
import java.lang.ref.WeakReference;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.AbstractList;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EventObject;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.AtomicStampedReference;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;
import org.openjdk.jol.info.GraphLayout;

// The specimens are chosen for their classes.
@SuppressWarnings({"UnnecessaryStringBuilder", "JdkObsolete", "FutureReturnValueIgnored"})
final class EntrySizerTest {
  private static final int LARGE = 100_000;

  private final EntrySizer sizer = new EntrySizer(Log.of("sized"), () -> 10_000_000);
  private int nextKey;

  static {
    // JOL then goes by field offsets alone, and needs no agent.
    System.setProperty("jol.skipDynamicAttach", "true");
    System.setProperty("jol.skipHotspotSAAttach", "true");
  }

  static final class Order {
    final long id;
    final Long version;
    final String customer;
    final BigDecimal total;
    final LocalDateTime placed;
    final UUID token = new UUID(1, 2);
    final List<String> notes = new ArrayList<>();
    boolean paid;
    Object link;

    Order(int id) {
      this.id = id;
      version = 1000L + id;
      customer = "customer " + id;
      total = BigDecimal.valueOf(id, 2);
      placed = LocalDateTime.of(2020, 1, 1, 1, 1, id % 59 + 1);
      notes.add("note " + id);
    }
  }

  static final class OwnMap extends HashMap<Integer, byte[]> {
    OwnMap(byte[] bytes) {
      super(Map.of(1, bytes));
    }
  }

  @Test
  void agreesWithJol() {
    Map<String, Object> specimens = new LinkedHashMap<>();
    specimens.put("bytes", new byte[1001]);
    specimens.put("longs", new long[33]);
    specimens.put("Latin text", "é".repeat(300));
    specimens.put("other text", "a".repeat(299) + "€");
    specimens.put("builder", new StringBuilder(500).append("x"));
    specimens.put("boxes", new Object[] {1000L, 1000, 1.5, Instant.ofEpochSecond(5)});
    specimens.put("big integer", BigInteger.ONE.shiftLeft(4000));
    specimens.put("big decimal", new BigDecimal("1234567890".repeat(20) + ".5"));
    specimens.put("entity", new Order(7));
    specimens.put("entities", filled(new ArrayList<>(), 50, Order::new));
    specimens.put("very many texts", filled(new ArrayList<>(), 9000, i -> "text " + i));
    for (int size : new int[] {10, 100}) {
      List<String> texts = filled(new ArrayList<>(), size, i -> "text " + i);
      Map<String, Long> map = new HashMap<>();
      texts.forEach(text -> map.put(text, 1000L + map.size()));
      for (Object container :
          List.of(
              texts,
              List.copyOf(texts),
              Set.copyOf(texts),
              new LinkedList<>(texts),
              new HashSet<>(texts),
              new LinkedHashSet<>(texts),
              new TreeSet<>(texts),
              new CopyOnWriteArraySet<>(texts),
              Collections.unmodifiableList(texts),
              Collections.synchronizedMap(map),
              map,
              Map.copyOf(map),
              new TreeMap<>(map),
              new LinkedHashMap<>(map),
              new ConcurrentHashMap<>(map))) {
        specimens.put(container.getClass().getName() + " of " + size, container);
      }
    }
    SoftAssertions softly = new SoftAssertions();
    specimens.forEach(
        (name, value) ->
            softly
                .assertThat(aloneSize(value))
                .as(name)
                .isCloseTo(GraphLayout.parseInstance(value).totalSize(), withinPercentage(10)));
    softly.assertAll();
  }

  @Test
  void followsTheLayoutOfItsJvm() {
    assertThat(ChildJvm.run(List.of("-XX:-UseCompressedOops"), WideReferences.class))
        .contains("bytes: 8016");
  }

  static final class WideReferences {
    public static void main(String[] args) {
      System.out.println("bytes: " + aloneSize(new Object[1000]));
    }
  }

  @Test
  void noHolderHidesItsContent() {
    List<Function<byte[], Object>> holders =
        List.of(
            bytes -> Map.entry("name", bytes),
            bytes -> new AbstractMap.SimpleEntry<>(bytes, 1),
            bytes -> new HashMap<>(Map.of(1, bytes)).entrySet().iterator().next(),
            bytes -> new HashMap<>(Map.of(1, bytes)).values(),
            bytes -> new ArrayList<>(List.of(1, bytes)).subList(1, 2),
            bytes -> new EnumMap<>(Map.of(TimeUnit.DAYS, bytes)),
            OwnMap::new,
            bytes -> Collections.nCopies(1_000_000_000, bytes),
            bytes -> new ArrayBlockingQueue<>(1, false, List.of(bytes)),
            Optional::of,
            AtomicReference::new,
            bytes -> new AtomicReferenceArray<>(new Object[] {bytes}),
            bytes -> new AtomicStampedReference<>(bytes, 0),
            bytes -> new AtomicLongArray(LARGE / 8),
            bytes -> List.of(bytes, new SoftReference<>(bytes)),
            CompletableFuture::completedFuture,
            ByteBuffer::wrap,
            bytes -> ByteBuffer.wrap(bytes, 0, 1).slice(),
            bytes -> ByteBuffer.wrap(bytes).asReadOnlyBuffer(),
            ByteArrayInputStream::new,
            bytes -> new BitSet(LARGE * 8),
            bytes -> new StringWriter(LARGE),
            bytes -> new File("x".repeat(LARGE)),
            bytes -> new IllegalStateException("x".repeat(LARGE)),
            EventObject::new,
            bytes -> (Supplier<byte[]>) () -> bytes,
            bytes ->
                Proxy.newProxyInstance(
                    null, new Class<?>[] {Runnable.class}, (proxy, method, args) -> bytes));
    for (Function<byte[], Object> holder : holders) {
      Object value = holder.apply(new byte[LARGE]);
      assertThat(aloneSize(value))
          .as(value.getClass().getName())
          .isBetween((long) LARGE, LARGE + 12_000L);
    }
    byte[] content = new byte[LARGE];
    assertThat(aloneSize(new WeakReference<>(content))).isLessThan(100);
  }

  @Test
  void aLazyCollectionIsNotLoadedEvenInsideAWrapper() {
    AtomicInteger uses = new AtomicInteger();
    List<Object> lazy =
        new AbstractList<>() {
          @Override
          public Object get(int index) {
            return uses.incrementAndGet();
          }

          @Override
          public int size() {
            return uses.incrementAndGet() > 0 ? 1 : 0;
          }
        };
    assertThat(aloneSize(List.of(lazy, Collections.unmodifiableList(lazy)))).isPositive();
    assertThat(uses).hasValue(0);
  }

  @Test
  void cyclesAndRepeatsWithinAnEntryCountOnce() {
    Order order = new Order(1);
    long plain = aloneSize(order);
    order.link = order;
    assertThat(aloneSize(order)).isEqualTo(plain);

    byte[] common = new byte[LARGE];
    Object[] many = IntStream.range(0, 100_000).mapToObj(i -> new Object[] {common}).toArray();
    assertThat(aloneSize(many)).isCloseTo(LARGE + 100_000 * 28L, withinPercentage(2));
  }

  /** Each of the two objects is larger than the cache. */
  @Test
  void whatAllEntriesShareIsSoonFree() {
    IntSummaryStatistics payers = new IntSummaryStatistics();
    for (int run = 0; run < 20; run++) {
      List<Order> context = filled(new ArrayList<>(), 1000, Order::new);
      byte[] table = new byte[300_000];
      EntrySizer small = new EntrySizer(Log.GENERAL, () -> 200_000);
      long[] sizes = new long[200];
      Arrays.setAll(sizes, key -> small.sizeOf(null, key, List.of(new byte[100], context, table)));
      payers.accept((int) Arrays.stream(sizes).filter(size -> size > 200).count());
      assertThat(small.sharedBytes()).isLessThan(200_000);
    }
    // Mostly the first entry pays alone. If an object loses its slot, a dozen more do.
    assertThat(payers.getMin()).isEqualTo(1);
    assertThat(payers.getMax()).isLessThan(150);
  }

  @Test
  void whatSomeEntriesShareIsChargedToTheCacheOnce() {
    List<byte[]> pool = filled(new ArrayList<>(), 200, i -> new byte[10_000]);
    // Twenty rounds mostly do. Objects that meet in one slot are learned one after another.
    long[] sizes = new long[150 * pool.size()];
    Arrays.setAll(sizes, i -> sizeOf(new Object[] {new byte[100], pool.get(i % pool.size())}));
    assertThat(Arrays.stream(sizes).skip(sizes.length - 1000).average().orElseThrow())
        .isLessThan(300);
    assertThat(sizer.sharedBytes()).isBetween(1_600_000L, 2_100_000L);
    sizer.forget();
    assertThat(sizer.sharedBytes()).isLessThan(50_000);
  }

  @Test
  void hugeValuesDoNotKeepASmallSharedObjectFromBeingNoticed() {
    EntrySizer tiny = new EntrySizer(Log.GENERAL, () -> 50_000);
    byte[] huge = new byte[10_000_000];
    // Under one key the array is not shared, so each of its holders is huge. They fill the table.
    for (int i = 0; i < 200; i++) {
      tiny.sizeOf(null, 0, new Object[] {huge});
    }
    byte[] common = new byte[500];
    long[] sizes = new long[2000];
    Arrays.setAll(sizes, key -> tiny.sizeOf(null, key, common));
    assertThat(Arrays.stream(sizes).filter(size -> size > 0).count()).isLessThan(200);
  }

  @Test
  void fewValuesGoFreeForBeingUnderTwoKeys() {
    List<byte[]> values = filled(new ArrayList<>(), 500, i -> new byte[LARGE]);
    long free = 0;
    for (byte[] value : values) {
      assertThat(sizeOf(value)).isGreaterThan(LARGE);
      free += sizeOf(value) < LARGE ? LARGE : 0;
    }
    assertThat(free).isBetween((long) LARGE, 800_000L);
    assertThat(sizer.sharedBytes()).isGreaterThanOrEqualTo(free);
  }

  @Test
  void aValueThatReturnsUnderItsKeyIsNotShared() {
    byte[] value = new byte[LARGE];
    for (int i = 0; i < 20; i++) {
      assertThat(sizer.sizeOf(null, 7, value)).isGreaterThan(LARGE);
    }
  }

  @Test
  void aLargeValueIsNotTakenForASmallOneWithItsIdentityHash() {
    Map<Integer, Object> small = new HashMap<>();
    Stream.generate(Object::new)
        .limit(100_000)
        .forEach(object -> small.put(object.hashCode(), object));
    Object[] large =
        Stream.generate(() -> new Object[1])
            .filter(holder -> small.containsKey(System.identityHashCode(holder)))
            .findFirst()
            .orElseThrow();
    large[0] = new byte[LARGE];
    sizeOf(small.get(System.identityHashCode(large)));
    assertThat(sizeOf(large)).isGreaterThan(LARGE);
  }

  @Test
  void warnsOnceOfWhatItCannotSeeInto() {
    try (Warnings warnings = new Warnings()) {
      for (int i = 0; i < 300; i++) {
        sizeOf(new StringReader("text"));
      }
      assertThat(warnings.messages())
          .filteredOn(message -> message.contains("StringReader"))
          .singleElement()
          .asString()
          .contains("sized");
    }
  }

  private long sizeOf(Object value) {
    return sizer.sizeOf(null, nextKey++, value);
  }

  private static long aloneSize(Object value) {
    return new EntrySizer(Log.GENERAL, () -> 0).sizeOf(null, 0, value);
  }

  private static <T> List<T> filled(List<T> list, int size, Function<Integer, T> element) {
    IntStream.range(0, size).forEach(i -> list.add(element.apply(i)));
    return list;
  }
}
