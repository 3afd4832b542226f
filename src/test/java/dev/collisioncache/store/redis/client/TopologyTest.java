package dev.collisioncache.store.redis.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import org.junit.jupiter.api.Test;

class TopologyTest {
  private static final Host ASKED = new Host("seed", 7000);

  @Test
  void readsTheMembersOfACluster() {
    Topology topology =
        Topology.ofCluster(
            ASKED,
            """
            a 10.0.0.1:7000@17000 myself,master - 0 0 1 connected 0-99 101 [100-<-b] [5->-d]
            b ::1:7001@17001,b.example,shard-id=1 master - 0 0 2 connected 100 102-16383
            c 10.0.0.3:7002@17002,,tls-port=0 slave a 0 0 1 connected
            d 10.0.0.4:7003@17003 master - 0 0 0 connected
            e 10.0.0.5:7004@17004 master,fail - 0 0 3 disconnected
            f :0@0 master,noaddr - 0 0 0 disconnected
            g 10.0.0.7:7006@17006 handshake - 0 0 0 connected
            """);
    assertThat(topology.owners)
        .extracting(node -> node.host().toString())
        .containsExactly("10.0.0.1:7000", "b.example:7001");
    assertThat(topology.masters).extracting(Topology.Node::id).containsExactly("a", "b", "d");
    assertThat(topology.nodes).extracting(Topology.Node::id).containsExactly("a", "b", "c", "d");
    assertThat(topology.at("::1:7001")).isEqualTo(topology.at("b.example:7001")).isNotNull();
    assertThat(topology.masterOf(new byte[0]).id()).isEqualTo("a");
    assertThat(topology.masterOf("{foo}".getBytes(UTF_8)).id()).isEqualTo("b");
    assertThat(topology.hasFailingOwner()).isFalse();
  }

  @Test
  void aClusterOfOneDoesNotKnowItsAddress() {
    Topology topology =
        Topology.ofCluster(ASKED, "a :6379@16379 myself,master - 0 0 0 connected 0-16383");
    assertThat(topology.owners).containsExactly(new Topology.Node(ASKED, "a"));
  }
}
