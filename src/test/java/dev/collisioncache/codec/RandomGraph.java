package dev.collisioncache.codec;

import dev.collisioncache.codec.Specimens.Bean;
import dev.collisioncache.codec.Specimens.Colour;
import dev.collisioncache.codec.Specimens.Named;
import java.io.Serializable;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.time.LocalDate;
import java.util.AbstractMap;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Date;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.GregorianCalendar;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.Vector;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** Builds a random object graph with shared references and cycles. */
@SuppressWarnings({"JavaUtilDate", "JdkObsolete", "UnnecessaryStringBuilder"})
final class RandomGraph {
  private final Random random;
  private final boolean customised;
  private final List<Object> made = new ArrayList<>();
  private final List<List<Object>> lists = new ArrayList<>();
  private int budget;

  /** With {@code customised}, it includes classes with hooks, and one that needs a stream. */
  RandomGraph(long seed, int size, boolean customised) {
    this.random = new Random(seed);
    this.budget = size;
    this.customised = customised;
  }

  Object build() {
    keep(leaf());
    List<Object> root = new ArrayList<>();
    while (budget > 0) {
      root.add(any());
    }
    return root.size() == 1 ? root.get(0) : root;
  }

  private Object any() {
    int choice = random.nextInt(10);
    if (budget-- <= 0 || choice < 3) {
      return keep(leaf());
    }
    return choice < 5 ? made.get(random.nextInt(made.size())) : container();
  }

  private Object anyOrNull() {
    return random.nextInt(8) == 0 ? null : any();
  }

  private Object leaf() {
    int n = random.nextInt(1000);
    return switch (random.nextInt(21)) {
      case 0 -> n;
      case 1 -> (long) n;
      case 2 -> BigDecimal.valueOf(n, 2);
      case 3 -> LocalDate.ofEpochDay(n);
      case 4 -> List.of(Colour.values()).get(n % 2);
      case 5 -> new Date(n);
      case 6 -> Timestamp.valueOf("2020-02-29 12:00:00.000000" + n);
      case 7 -> new byte[] {(byte) n};
      case 8 -> new double[] {n, -n};
      case 9 -> Specimens.Singleton.INSTANCE;
      case 10 -> n % 2 == 0 ? EnumSet.noneOf(Colour.class) : EnumSet.of(Colour.GREEN);
      case 11 -> BitSet.valueOf(new long[] {n});
      case 12 -> new StringBuilder(Integer.toString(n));
      case 13 -> n % 2 == 0 ? new AtomicLong(n) : new AtomicInteger(n);
      case 14 -> new AtomicBoolean(n % 2 == 0);
      case 15 -> n % 2 == 0 ? Collections.emptyList() : Bean.class;
      case 16 -> new BitSet(n);
      case 17 -> new GregorianCalendar(2000, Calendar.JANUARY, n);
      case 18 -> new EnumMap<Colour, Object>(Colour.class);
      default -> "text " + n;
    };
  }

  private Object container() {
    return switch (random.nextInt(customised ? 39 : 29)) {
      case 0, 1, 2 -> bean();
      case 3 -> array();
      case 4 -> list(new ArrayList<>());
      case 5 -> list(random.nextBoolean() ? new LinkedList<>() : new CopyOnWriteArrayList<>());
      case 6 -> elements(random.nextBoolean() ? new ArrayDeque<>() : new ConcurrentLinkedQueue<>());
      case 7 -> keys(random.nextBoolean() ? new HashSet<>() : new LinkedHashSet<>());
      case 8 -> keys(new TreeSet<>(new Specimens.Direction(-1)));
      case 9 -> entries(random.nextBoolean() ? new HashMap<>() : new ConcurrentHashMap<>());
      case 10 -> entries(new LinkedHashMap<>(4, 0.75f, random.nextBoolean()));
      case 11 -> entries(new TreeMap<>(random.nextBoolean() ? Collections.reverseOrder() : null));
      case 12 -> entries(new ConcurrentSkipListMap<>(new Specimens.Direction(1)));
      case 13 -> keep(new EnumMap<>(Map.of(Colour.RED, any())));
      case 14 -> keep(new Specimens.Frozen(anyOrNull()));
      case 15 -> keep(new Specimens.Pair(anyOrNull(), random.nextInt(), anyOrNull()));
      case 16 -> keep(new AbstractMap.SimpleEntry<>(any(), anyOrNull()));
      case 17 -> keep(Collections.synchronizedList(someList()));
      case 18 -> keep(random.nextBoolean() ? List.of(any()) : List.of(any(), any(), any()));
      case 19 -> keep(Stream.of(any(), anyOrNull()).toList());
      case 20 -> keep(Set.of(key("a"), key("b"), "c"));
      case 21 -> keep(Map.of(key("a"), any(), "b", any()));
      case 22 -> keep(Collections.singletonList(anyOrNull()));
      case 23 -> keep(Collections.singletonMap(key("a"), anyOrNull()));
      case 24 -> keep(Arrays.asList(array()));
      case 25 -> keep(Collections.unmodifiableList(someList()));
      case 26 -> keep(Collections.unmodifiableMap(entries(new HashMap<>())));
      case 27 -> keep(Collections.unmodifiableNavigableSet(keys(new TreeSet<>())));
      case 28 -> keys(ConcurrentHashMap.<Named>newKeySet());
      case 30 -> keep(new Specimens.Handwritten(any()));
      case 31 -> keep(new Specimens.DerivedHash(any(), anyOrNull()));
      case 32 -> keep(new Specimens.Replaced(any(), 0));
      case 33 -> keep(new Specimens.PutsFields(anyOrNull()));
      case 34 -> list(new Specimens.Tags());
      case 35 -> keys(new Specimens.Members());
      case 36 -> entries(new Specimens.Lru(2, random.nextBoolean()));
      case 37 -> elements(new Vector<>());
      case 29 -> keep(new Specimens.External(any()));
      default -> keep(new Specimens.ChosenFields(any()));
    };
  }

  private Bean bean() {
    Bean bean = keep(new Bean(random.nextInt()));
    bean.inherited = anyOrNull();
    bean.left = anyOrNull();
    bean.right = anyOrNull();
    return bean;
  }

  private Object[] array() {
    int length = random.nextInt(4);
    Object[] array = keep(random.nextBoolean() ? new Object[length] : new Serializable[length]);
    Arrays.setAll(array, i -> anyOrNull());
    return array;
  }

  private List<Object> someList() {
    return lists.isEmpty() ? list(new ArrayList<>()) : lists.get(random.nextInt(lists.size()));
  }

  private List<Object> list(List<Object> list) {
    lists.add(list);
    return elements(list);
  }

  private <C extends Collection<Object>> C elements(C collection) {
    keep(collection);
    for (int i = random.nextInt(4); i > 0; i--) {
      collection.add(any());
    }
    return collection;
  }

  private <S extends Set<Named>> S keys(S set) {
    keep(set);
    for (int i = random.nextInt(4); i > 0; i--) {
      set.add(key("k" + i));
    }
    return set;
  }

  private Map<Named, Object> entries(Map<Named, Object> map) {
    keep(map);
    for (int i = random.nextInt(4); i > 0; i--) {
      map.put(key("k" + i), any());
    }
    return map;
  }

  /** Never handed out again: a round trip cannot hash a key that it is still reading. */
  private Named key(String name) {
    Named key = new Named(name);
    key.link = anyOrNull();
    return key;
  }

  private <T> T keep(T object) {
    made.add(object);
    return object;
  }
}
