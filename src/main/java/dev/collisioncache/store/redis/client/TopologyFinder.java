package dev.collisioncache.store.redis.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.protocol.CommandType;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Asks sentinels or servers where the masters are. One thread at a time may search.
 *
 * <p>The one that answered last is asked first, over a connection that stays open, so that two
 * which disagree during a failover do not take turns. Each gets a short head start before the next
 * is asked too, so a silent one holds up nothing.
 *
 * <p>Addresses are reused, so a Cluster is recognized by the ids of its members. Only when none of
 * them is left does a server that the URI names count for what it says, as it would for a new node.
 */
final class TopologyFinder {
  private static final long HEAD_START_MILLIS = 50;

  /** The wait for the open connection, and for a server that is preferred to one that answered. */
  private static final long LONG_HEAD_START_MILLIS = 250;

  /** Sentinels tell each other of a promotion every two seconds. */
  private static final long SUCCESSION_NANOS = SECONDS.toNanos(10);

  /** A promotion that one sentinel has announced, and that others may not know of yet. */
  private record Succession(Host master, Host successor, long heardAt) {}

  private record Answer(
      Host host, StatefulRedisConnection<byte[], byte[]> connection, Topology topology) {}

  private final Lettuce lettuce;
  private final RedisAddress address;
  private final Executor workers;

  /** The last answer, while its connection is open. */
  private @Nullable Answer informant;

  /** A server whose answer led nowhere, and which is now asked last. */
  private @Nullable Host doubted;

  private volatile @Nullable Succession succession;

  TopologyFinder(Lettuce lettuce, Executor workers) {
    this.lettuce = lettuce;
    this.workers = workers;
    address = lettuce.address;
  }

  /** For a while, a sentinel that still names the master is taken to mean its successor. */
  void noteSuccessor(Host master, Host successor) {
    succession = new Succession(master, successor, System.nanoTime());
  }

  /**
   * Blocks until a server has answered or all have failed.
   *
   * @param preferred a server that is known to have news
   * @param doubtLast whether the last answer has proved useless
   */
  Topology find(@Nullable Topology last, @Nullable Host preferred, boolean doubtLast)
      throws InterruptedException {
    Answer open = informant;
    informant = null;
    if (open != null) {
      boolean doubt = doubtLast || open.topology.hasFailingOwner();
      doubted = doubt ? open.host : null;
      if (doubt || (preferred != null && !preferred.equals(open.host))) {
        lettuce.close(open.connection);
        open = null;
      }
    }
    Answer answer = new Search(last).run(open, candidates(last, preferred).iterator());
    if (answer.topology.isCluster() || address.sentinelMaster() != null) {
      informant = answer;
    } else {
      lettuce.close(answer.connection);
    }
    return answer.topology;
  }

  private Set<Host> candidates(@Nullable Topology last, @Nullable Host preferred) {
    Set<Host> hosts = new LinkedHashSet<>();
    if (preferred != null
        && (address.sentinelMaster() != null || (last != null && last.isCluster()))) {
      hosts.add(preferred);
    }
    if (last != null && last.isCluster()) {
      last.owners.forEach(node -> hosts.add(node.host()));
      last.nodes.forEach(node -> hosts.add(node.host()));
    }
    hosts.addAll(address.hosts());
    if (doubted != null && !doubted.equals(preferred) && hosts.remove(doubted)) {
      hosts.add(doubted);
    }
    return hosts;
  }

  /** The questions of one search. */
  private final class Search {
    private final @Nullable Topology lastCluster;
    private final List<CompletableFuture<Answer>> asked = new ArrayList<>();
    private final BlockingQueue<Integer> done = new LinkedBlockingQueue<>();
    private int pending;
    private @Nullable Answer best;
    private int bestPosition;
    private @Nullable CompletionException failure;

    Search(@Nullable Topology last) {
      lastCluster = last != null && last.isCluster() ? last : null;
    }

    Answer run(@Nullable Answer open, Iterator<Host> hosts) throws InterruptedException {
      try {
        boolean found = false;
        if (open != null) {
          start(() -> ask(open.host, open.connection, true));
          found = collect(LONG_HEAD_START_MILLIS);
        }
        while (!found && hosts.hasNext()) {
          Host host = hosts.next();
          start(() -> ask(host, connect(host), false));
          found = collect(HEAD_START_MILLIS);
        }
        while (!found && pending > 0) {
          // Independent masters are tried in the URI's order, or nodes would choose different ones.
          boolean hasFallback = best != null && lastCluster == null;
          int before = pending;
          found = collect(LONG_HEAD_START_MILLIS) || (hasFallback && pending == before);
        }
        if (best == null) {
          throw requireNonNull(failure);
        }
        return best;
      } finally {
        asked.forEach(question -> Call.ignore(question.thenAccept(this::closeUnlessBest)));
      }
    }

    private void start(Supplier<Answer> question) {
      CompletableFuture<Answer> answer = CompletableFuture.supplyAsync(question, workers);
      int position = asked.size();
      asked.add(answer);
      pending++;
      Call.ignore(answer.whenComplete((unused, thrown) -> done.add(position)));
    }

    /** Waits for one question to end, and returns whether no better answer can come. */
    private boolean collect(long millis) throws InterruptedException {
      Integer position = done.poll(millis, MILLISECONDS);
      if (position == null) {
        return false;
      }
      pending--;
      try {
        return consider(asked.get(position).join(), position);
      } catch (CompletionException e) {
        note(e);
        return false;
      }
    }

    private boolean consider(Answer answer, int position) {
      Topology topology = answer.topology;
      boolean certain =
          lastCluster != null
              ? topology.sharesMemberWith(lastCluster)
              : topology.isCluster()
                  || address.sentinelMaster() != null
                  || asked.subList(0, position).stream()
                      .allMatch(CompletableFuture::isCompletedExceptionally);
      // Several hosts that were a Cluster have not become one server.
      boolean named =
          address.hosts().contains(answer.host)
              && (lastCluster == null || topology.isCluster() || address.hosts().size() == 1);
      if (certain || (named && (best == null || position < bestPosition))) {
        best = answer;
        bestPosition = position;
      } else {
        note(
            new CompletionException(
                new IllegalStateException(answer.host + " is no longer part of the Cluster")));
      }
      return certain;
    }

    /** Keeps the failure that says most. */
    private void note(CompletionException another) {
      if (failure == null
          || ClientErrors.isMisconfiguration(another)
          || ClientErrors.find(ClientErrors.NotMaster.class, another) != null) {
        failure = another;
      }
    }

    private void closeUnlessBest(Answer answer) {
      if (best == null || answer.connection != best.connection) {
        lettuce.close(answer.connection);
      }
    }
  }

  private StatefulRedisConnection<byte[], byte[]> connect(Host host) {
    try {
      return address.sentinelMaster() != null
          ? lettuce.connectToSentinel(host)
          : lettuce.connect(host);
    } catch (RuntimeException e) {
      String reply = ClientErrors.errorReply(e);
      if (reply != null && reply.contains("SELECT is not allowed in cluster mode")) {
        throw new ClientErrors.Misconfigured(
            "this Cluster has no database %d; take it out of redis-uri, and keep applications apart with redis-prefix"
                .formatted(address.database()));
      }
      throw e;
    }
  }

  /** Closes the connection if it fails. */
  private Answer ask(
      Host host, StatefulRedisConnection<byte[], byte[]> connection, boolean askedBefore) {
    try {
      String name = address.sentinelMaster();
      if (name != null) {
        return new Answer(
            host, connection, Topology.ofMaster(askSentinel(connection, name), List.of()));
      }
      Hello hello = askedBefore ? null : lettuce.await(Hello.ask(connection));
      if (hello == null || hello.isCluster()) {
        String members = lettuce.await(connection.async().clusterNodes());
        return new Answer(host, connection, Topology.ofCluster(host, members));
      }
      hello.checkIsSoleMaster(host);
      return new Answer(host, connection, Topology.ofMaster(host, address.hosts()));
    } catch (RuntimeException | Error e) {
      lettuce.close(connection);
      throw e;
    }
  }

  private Host askSentinel(StatefulRedisConnection<byte[], byte[]> sentinel, String name) {
    List<String> reply =
        lettuce.await(Lettuce.ask(sentinel, CommandType.SENTINEL, "GET-MASTER-ADDR-BY-NAME", name));
    if (reply.size() != 2) {
      throw new ClientErrors.Misconfigured("the sentinels know no master of that name");
    }
    Host named = new Host(reply.get(0), Integer.parseInt(reply.get(1)));
    Succession latest = succession;
    return latest != null
            && latest.master.equals(named)
            && System.nanoTime() - latest.heardAt < SUCCESSION_NANOS
        ? latest.successor
        : named;
  }
}
