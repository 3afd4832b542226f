package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.protocol.CommandType;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** A brief connection that asks one sentinel about one master. Every step blocks. */
final class SentinelClient implements AutoCloseable {
  /**
   * What a sentinel thinks of the master.
   *
   * @param master stays the old one until a failover has reached every replica
   */
  record MasterState(Host master, List<String> flags) {
    /** If the master is down, its latest writes are lost whether or not more of them wait. */
    boolean isInPlannedFailover() {
      return flags.contains("failover_in_progress") && !flags.contains("s_down");
    }
  }

  private final Lettuce lettuce;
  private final String masterName;
  private final StatefulRedisConnection<byte[], byte[]> connection;

  SentinelClient(Lettuce lettuce, Host sentinel, String masterName) {
    this.lettuce = lettuce;
    this.masterName = masterName;
    connection = lettuce.connectToSentinel(sentinel);
  }

  MasterState masterState() {
    List<String> reply = ask("MASTER");
    return new MasterState(
        hosts(reply).get(0), List.of(values(reply, "flags").get(0).split(",", -1)));
  }

  /** Returns the other sentinels that watch the master. */
  List<Host> peers() {
    return hosts(ask("SENTINELS"));
  }

  @Override
  public void close() {
    lettuce.close(connection);
  }

  private List<String> ask(String question) {
    return lettuce.await(Lettuce.ask(connection, CommandType.SENTINEL, question, masterName));
  }

  private static List<Host> hosts(List<String> reply) {
    List<String> names = values(reply, "ip");
    List<String> ports = values(reply, "port");
    return IntStream.range(0, names.size())
        .mapToObj(i -> new Host(names.get(i), Integer.parseInt(ports.get(i))))
        .toList();
  }

  /** Returns a field's value for each server that the reply describes. */
  private static List<String> values(List<String> reply, String field) {
    List<String> values = new ArrayList<>();
    for (int i = 0; i + 1 < reply.size(); i += 2) {
      if (reply.get(i).equals(field)) {
        values.add(reply.get(i + 1));
      }
    }
    return values;
  }
}
