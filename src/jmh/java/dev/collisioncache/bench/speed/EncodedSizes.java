package dev.collisioncache.bench.speed;

import static dev.collisioncache.bench.subject.Premise.require;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.io.Output;
import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.compact.DescriptionStore;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/** The mean bytes of a value in the compact encoding, in Kryo's and in Java serialization. */
public record EncodedSizes(double compact, double kryo, double java) {
  private static final int ENTITIES = 32_768;

  /** Measures the entity of the by-value rows. */
  public static EncodedSizes ofEntity() {
    return measure(ENTITIES, Entity::new);
  }

  /** Measures a list of such entities. */
  public static EncodedSizes ofList(int size) {
    return measure(
        ENTITIES / size,
        n ->
            new ArrayList<>(
                IntStream.range(n * size, (n + 1) * size).mapToObj(Entity::new).toList()));
  }

  private static EncodedSizes measure(int count, IntFunction<Object> value) {
    Codec<Object> java = Codec.of(Object.class, null, false, Entity.class.getClassLoader(), null);
    Codec<Object> compact = java.compact(DescriptionStore.NONE);
    require(
        compact.decode(compact.encode(new Entity(7))) instanceof Entity read
            && read.sameStateAs(new Entity(7)),
        "the bytes hold the entity");
    List<Object> values = IntStream.range(0, count).mapToObj(value).toList();
    return new EncodedSizes(
        mean(values, each -> compact.encode(each).length),
        mean(values, kryoSize()),
        mean(values, each -> java.encode(each).length));
  }

  /** Kryo has every class registered, and is measured with and without shared references. */
  private static ToIntFunction<Object> kryoSize() {
    List<Kryo> both = List.of(new Kryo(), new Kryo());
    both.get(1).setReferences(true);
    both.forEach(
        kryo -> List.of(Entity.class, ArrayList.class, Date.class).forEach(kryo::register));
    return value -> both.stream().mapToInt(kryo -> size(kryo, value)).min().orElseThrow();
  }

  private static int size(Kryo kryo, Object value) {
    Output out = new Output(256, -1);
    kryo.writeClassAndObject(out, value);
    return out.position();
  }

  private static double mean(List<Object> values, ToIntFunction<Object> size) {
    return values.stream().mapToInt(size).average().orElseThrow();
  }
}
