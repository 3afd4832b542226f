package dev.collisioncache.store.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import redis.clients.jedis.Jedis;

/**
 * A real Redis process on a free port of 127.0.0.1, which ends with the JVM at the latest. The
 * binary comes from the embedded-redis jar, unless the system property {@code redis.server} names
 * another.
 */
public final class RedisServer implements AutoCloseable {
  public static final String HOST = "127.0.0.1";

  private static final int PORT_ATTEMPTS = 5;
  private static final Path HOME = newHome();
  private static final Path BINARY = binary();
  private static final Set<Process> RUNNING = ConcurrentHashMap.newKeySet();
  private static final List<DatagramSocket> RESERVATIONS = new ArrayList<>();
  private static RedisServer shared;

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(RedisServer::endAll));
  }

  private final int port = reservePort();
  private final Path directory = Files.createTempDirectory(HOME, "server");
  private final List<String> command = new ArrayList<>();
  private Process process;

  private RedisServer(boolean sentinel, String... config) throws IOException {
    configure(sentinel, config);
  }

  private void configure(boolean sentinel, String... config) throws IOException {
    List<String> lines = new ArrayList<>(List.of("bind " + HOST, "port " + port));
    if (!sentinel) {
      lines.addAll(List.of("save \"\"", "repl-diskless-sync-delay 0"));
    }
    Stream.of(config).map(line -> line.replace("{port}", "" + port)).forEach(lines::add);
    Path file = Files.write(directory.resolve("redis.conf"), lines);
    command.clear();
    command.addAll(List.of(BINARY.toString(), file.toString()));
    if (sentinel) {
      command.add("--sentinel");
    }
  }

  /** Starts a server with extra lines of redis.conf, in which "{port}" stands for its port. */
  public static RedisServer start(String... config) {
    return start(false, config);
  }

  public static RedisServer startSentinel(String... config) {
    return start(true, config);
  }

  /** One server for all tests that neither stop nor flush it. Give each cache a new name. */
  public static synchronized RedisServer shared() {
    if (shared == null) {
      shared = start();
    }
    return shared;
  }

  public int port() {
    return port;
  }

  public String address() {
    return HOST + ":" + port;
  }

  public String uri() {
    return "redis://" + address();
  }

  /** Opens a plain client, which starts no thread. The caller closes it. */
  public Jedis client() {
    return new Jedis(HOST, port, 20_000);
  }

  /** Counts the reads and scripts that the server has been asked for. */
  public long requests() {
    try (Jedis redis = client()) {
      return Pattern.compile("(?:evalsha|mget):calls=(\\d+)")
          .matcher(redis.info("commandstats"))
          .results()
          .mapToLong(calls -> Long.parseLong(calls.group(1)))
          .sum();
    }
  }

  /** Ends the process as {@code kill -9} does. */
  public void kill() {
    end(process);
  }

  /** Starts the process again, on the same port and files. */
  public void restart() {
    kill();
    if (!launch()) {
      throw new IllegalStateException("Redis did not restart:\n" + log());
    }
  }

  /** Starts another server on the same port. */
  public void replace(String... config) {
    try {
      configure(false, config);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    restart();
  }

  /** Stops or continues the process. A stopped one accepts connections, and says nothing. */
  public void setFrozen(boolean frozen) {
    String signal = "kill -" + (frozen ? "STOP " : "CONT ") + process.pid();
    try {
      new ProcessBuilder("sh", "-c", signal).start().onExit().join();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Counts the bytes that the server has sent. */
  public long bytesSent() {
    try (Jedis redis = client()) {
      return Long.parseLong(
          redis.info("stats").replaceFirst("(?s).*total_net_output_bytes:(\\d+).*", "$1"));
    }
  }

  /** Waits until some node hears a cache's changes, and the server knows that it does. */
  void awaitListener(String prefix) {
    try (Jedis redis = client()) {
      await("a node has subscribed", () -> redis.pubsubChannels(prefix + "*").size() == 2);
    }
  }

  /** Returns when the server's own clock has moved on. */
  public void awaitMillis(long millis) {
    try (Jedis redis = client()) {
      String name = "timer-" + UUID.randomUUID();
      redis.psetex(name, millis, "");
      await(millis + " ms have passed in Redis", () -> !redis.exists(name));
    }
  }

  @Override
  public void close() {
    kill();
  }

  /** Polls for what another process does in its own time, and fails after a minute. */
  public static void await(String what, BooleanSupplier condition) {
    long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(1);
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - end > 0) {
        throw new AssertionError("Gave up waiting until " + what);
      }
      LockSupport.parkNanos(2_000_000);
    }
  }

  private static RedisServer start(boolean sentinel, String... config) {
    try {
      for (int attempt = 1; ; attempt++) {
        RedisServer server = new RedisServer(sentinel, config);
        if (server.launch()) {
          return server;
        }
        // Another program may be listening on the port.
        if (attempt == PORT_ATTEMPTS) {
          throw new IllegalStateException("Redis did not start:\n" + server.log());
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private boolean launch() {
    try {
      process =
          new ProcessBuilder(command)
              .directory(directory.toFile())
              .redirectErrorStream(true)
              .redirectOutput(directory.resolve("log").toFile())
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    RUNNING.add(process);
    await(
        "Redis is ready",
        () ->
            !process.isAlive() || log().contains("Ready to accept") || log().contains("+monitor"));
    return process.isAlive();
  }

  private String log() {
    try {
      return new String(Files.readAllBytes(directory.resolve("log")), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Returns a port that stays this server's while it is down. It and a Cluster's port 10,000 above
   * it are below those that the system hands out, and a UDP socket on it keeps other test JVMs
   * away.
   */
  private static synchronized int reservePort() throws IOException {
    for (int attempt = 0; attempt < 1000; attempt++) {
      int port = ThreadLocalRandom.current().nextInt(12_000, 22_000);
      try {
        RESERVATIONS.add(new DatagramSocket(port, InetAddress.getLoopbackAddress()));
        return port;
      } catch (BindException reserved) {
        // Another is tried.
      }
    }
    throw new IOException("No free port from 12,000 to 21,999");
  }

  private static void end(Process process) {
    process.destroyForcibly().onExit().join();
    RUNNING.remove(process);
  }

  private static void endAll() {
    RUNNING.forEach(RedisServer::end);
    try (Stream<Path> files = Files.walk(HOME)) {
      files.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Path newHome() {
    try {
      return Files.createTempDirectory("collision-redis");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Path binary() {
    String own = System.getProperty("redis.server", "");
    if (!own.isEmpty()) {
      return Path.of(own);
    }
    Path file = HOME.resolve("redis-server");
    try (InputStream in = RedisServer.class.getResourceAsStream("/" + resourceName())) {
      Files.copy(in, file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    file.toFile().setExecutable(true);
    return file;
  }

  private static String resourceName() {
    String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
    boolean arm = System.getProperty("os.arch").matches("aarch64|arm64");
    if (system.contains("linux")) {
      return arm ? "redis-server-6.2.7-linux-arm64" : "redis-server-6.2.6-v5-linux-amd64";
    }
    if (system.contains("mac")) {
      return "redis-server-6.2.6-v5-darwin-" + (arm ? "arm64" : "amd64");
    }
    throw new IllegalStateException(
        "No Redis 6.2 binary for " + system + "; name one with -Dredis.server=<path>");
  }
}
