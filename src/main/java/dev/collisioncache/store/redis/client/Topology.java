package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.cluster.SlotHash;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Which servers there are and which keys each holds, as one of them said at one moment. */
final class Topology {
  /**
   * A server.
   *
   * @param id its name in the Cluster, which its address may outlive; empty outside a Cluster
   */
  record Node(Host host, String id) {
    /** A server outside a Cluster. */
    Node(Host host) {
      this(host, "");
    }

    boolean isInCluster() {
      return !id.isEmpty();
    }

    /** Fails if another server has taken this member's address. */
    CompletableFuture<?> checkIdentity(StatefulRedisConnection<byte[], byte[]> connection) {
      return connection
          .async()
          .clusterNodes()
          .toCompletableFuture()
          .handle(
              (reply, failure) -> {
                if (failure != null || reply.lines().noneMatch(this::isOwnLine)) {
                  throw new IllegalStateException(host + " is no longer the Cluster's node " + id);
                }
                return null;
              });
    }

    private boolean isOwnLine(String line) {
      return line.startsWith(id + " ") && line.contains("myself");
    }
  }

  /** A line of CLUSTER NODES. The IP is empty in a Cluster of one. */
  private static final Pattern MEMBER =
      Pattern.compile(
          "(?<id>\\S+) (?<ip>[^ @,]*):(?<port>\\d{1,5})(?:@\\d+)?(?:,(?<hostname>[^ ,=]*)(?=[ ,]))?\\S*"
              + " (?<flags>\\S+)(?: \\S+){5}(?<slots>.*)");

  private static final Pattern SLOTS = Pattern.compile(" (\\d{1,5})(?:-(\\d{1,5}))?");

  /** The masters that have slots, or the only master. */
  final Set<Node> owners = new LinkedHashSet<>();

  /** The owners, and the healthy masters without a slot, which may be importing their first. */
  final Set<Node> masters = new LinkedHashSet<>();

  /** The masters, and the healthy replicas of a Cluster. */
  final Set<Node> nodes = new LinkedHashSet<>();

  /** Outside a Cluster, the other servers that the URI names, any of which may take over. */
  final Set<Node> standbys = new LinkedHashSet<>();

  /** The nodes by IP and port, and by host name and port, since a redirect may give either. */
  private final Map<String, Node> byEndpoint = new HashMap<>();

  /** Has one element outside a Cluster. */
  private final @Nullable Node[] bySlot;

  private boolean hasFailingOwner;

  private Topology(int slots) {
    bySlot = new Node[slots];
  }

  static Topology ofMaster(Host master, List<Host> named) {
    Topology topology = new Topology(1);
    Node node = new Node(master);
    topology.bySlot[0] = node;
    List.of(topology.owners, topology.masters, topology.nodes).forEach(set -> set.add(node));
    named.forEach(host -> topology.standbys.add(new Node(host)));
    topology.standbys.remove(node);
    return topology;
  }

  /** Reads what the given server replied to CLUSTER NODES. */
  static Topology ofCluster(Host asked, String reply) {
    Topology topology = new Topology(SlotHash.SLOT_COUNT);
    reply
        .lines()
        .map(MEMBER::matcher)
        .filter(Matcher::matches)
        .forEach(line -> topology.add(asked, line));
    if (topology.owners.isEmpty()) {
      throw new IllegalStateException("no node of the Cluster serves a slot");
    }
    return topology;
  }

  private void add(Host asked, Matcher line) {
    List<String> flags = List.of(line.group("flags").split(",", -1));
    if (flags.contains("handshake") || flags.contains("noaddr")) {
      return;
    }
    String ip = line.group("ip");
    int port = Integer.parseInt(line.group("port"));
    String hostname = line.group("hostname");
    // A certificate names the host, if the node announces one.
    String name = hostname != null && !hostname.isEmpty() ? hostname : ip;
    Node node = new Node(name.isEmpty() ? asked : new Host(name, port), line.group("id"));
    boolean failing = flags.contains("fail") || flags.contains("fail?");
    for (Matcher range = SLOTS.matcher(line.group("slots")); range.find(); ) {
      int first = Integer.parseInt(range.group(1));
      int last = range.group(2) == null ? first : Integer.parseInt(range.group(2));
      Arrays.fill(bySlot, first, last + 1, node);
      owners.add(node);
      hasFailingOwner |= failing;
    }
    if (!failing || owners.contains(node)) {
      nodes.add(node);
      byEndpoint.put(ip + ":" + port, node);
      byEndpoint.put(name + ":" + port, node);
      if (flags.contains("master")) {
        masters.add(node);
      }
    }
  }

  boolean isCluster() {
    return bySlot.length > 1;
  }

  /** Whether the server that was asked may be the one that is cut off. */
  boolean hasFailingOwner() {
    return hasFailingOwner;
  }

  /** Returns null if nobody serves the key's slot. */
  @Nullable Node masterOf(byte[] key) {
    return bySlot[isCluster() ? SlotHash.getSlot(key) : 0];
  }

  /** Returns the member at the address in a redirect, if it is known. */
  @Nullable Node at(String endpoint) {
    return byEndpoint.get(endpoint);
  }

  boolean hasSameSlots(Topology other) {
    return Arrays.equals(bySlot, other.bySlot);
  }

  boolean sharesMemberWith(Topology other) {
    return isCluster()
        && nodes.stream()
            .anyMatch(node -> other.nodes.stream().anyMatch(each -> each.id.equals(node.id)));
  }
}
