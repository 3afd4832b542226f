package dev.collisioncache.docs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Serializer;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import java.io.IOException;
import org.junit.jupiter.api.Test;

/** The snippets of docs/serialization.md. */
@SuppressWarnings({"MissingOverride", "ClassCanBeStatic", "ThreadLocalUsage"})
class SerializationTest {
  /** Not Serializable, so only a serializer can store it. */
  public record Order(long id, String item) {}

  class JsonOrders implements Serializer<Order> {
    private final ObjectMapper json = new ObjectMapper();

    public byte[] serialize(Order order) throws IOException {
      return json.writeValueAsBytes(order);
    }

    public Order deserialize(byte[] bytes) throws IOException {
      return json.readValue(bytes, Order.class);
    }
  }

  class KryoOrders implements Serializer<Order> {
    private final ThreadLocal<Kryo> kryo =
        ThreadLocal.withInitial(
            () -> {
              Kryo made = new Kryo(); // Not thread-safe.
              made.register(Order.class);
              return made;
            });

    public byte[] serialize(Order order) {
      Output out = new Output(256, -1);
      kryo.get().writeObject(out, order);
      return out.toBytes();
    }

    public Order deserialize(byte[] bytes) {
      return kryo.get().readObject(new Input(bytes), Order.class);
    }
  }

  @Test
  void jacksonStoresJson() {
    assertThat(stored(new JsonOrders())).asString(UTF_8).isEqualTo("{\"id\":1,\"item\":\"tea\"}");
  }

  @Test
  void kryoStoresItsOwnBytes() {
    assertThat(stored(new KryoOrders())).hasSize(4);
  }

  private static byte[] stored(Serializer<Order> serializer) {
    try (CollisionCache<Long, Order> orders =
        CollisionCache.withCapacity(10, Order.class)
            .setKeyType(Long.class)
            .setStorage(Storage.OFF_HEAP)
            .setMaxBytes(1 << 20)
            .setValueSerializer(serializer)
            .build()) {
      orders.put(1L, new Order(1, "tea"));
      assertThat(orders.getIfPresent(1L)).isEqualTo(new Order(1, "tea"));
      try (ValueBuffer value = orders.bytes().get(1L)) {
        byte[] bytes = new byte[value.buffer().remaining()];
        value.buffer().get(bytes);
        return bytes;
      }
    }
  }
}
