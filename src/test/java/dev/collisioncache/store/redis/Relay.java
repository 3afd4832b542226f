package dev.collisioncache.store.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;

/** A stretch of network between a node and a test's server, which can hold bytes back or break. */
final class Relay implements AutoCloseable {
  private static final int MAX_CONNECTIONS = 1000;
  private static final int MAX_READS = 10_000_000;

  private final int target;
  private final ServerSocket listener;
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private volatile CompletableFuture<Void> requests = CompletableFuture.completedFuture(null);
  private volatile CompletableFuture<Void> replies = CompletableFuture.completedFuture(null);

  private volatile UnaryOperator<String> rewrite;
  private volatile boolean refusing;
  private volatile String fatalWord;
  private volatile String holdingWord;

  Relay(RedisServer server) {
    target = server.port();
    try {
      listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    start(this::accept);
  }

  int port() {
    return listener.getLocalPort();
  }

  String address() {
    return RedisServer.HOST + ":" + port();
  }

  String uri() {
    return "redis://" + address();
  }

  /** Replaces a word in the server's replies by another of the same length. */
  void rewriteReplies(String word, String replacement) {
    rewrite = text -> text.replace(word, replacement);
  }

  /** Cuts the connections, and refuses new ones until {@link #resume}. */
  synchronized void refuse() {
    refusing = true;
    cut();
  }

  /** Cuts the connections at the next request that has this word in it. */
  void cutOnceAt(String word) {
    fatalWord = word;
  }

  void holdRequests() {
    requests = new CompletableFuture<>();
  }

  /** Holds the requests from the next that has this word in it. */
  void holdRequestsAt(String word) {
    holdingWord = word;
  }

  boolean holdsRequests() {
    return !requests.isDone();
  }

  void holdReplies() {
    replies = new CompletableFuture<>();
  }

  /** Delivers what was held, even if its sender has gone. */
  void resume() {
    refusing = false;
    requests.complete(null);
    replies.complete(null);
  }

  /** Breaks the connections that there are now. */
  void cut() {
    sockets.forEach(Relay::close);
  }

  @Override
  public void close() throws IOException {
    listener.close();
    cut();
    resume();
  }

  private void accept() {
    try {
      for (int i = 0; i < MAX_CONNECTIONS; i++) {
        admit(listener.accept());
      }
    } catch (IOException closed) {
      cut();
    }
  }

  /** Under the monitor, or a connection could slip past {@link #refuse}. */
  private synchronized void admit(Socket node) throws IOException {
    if (refusing) {
      node.close();
      return;
    }
    Socket server = new Socket(InetAddress.getLoopbackAddress(), target);
    node.setTcpNoDelay(true);
    server.setTcpNoDelay(true);
    sockets.addAll(List.of(node, server));
    start(() -> pump(node, server, true));
    start(() -> pump(server, node, false));
  }

  private void pump(Socket from, Socket to, boolean isRequest) {
    byte[] buffer = new byte[1 << 16];
    try {
      for (int reads = 0; reads < MAX_READS; reads++) {
        int length = from.getInputStream().read(buffer);
        if (isRequest && has(buffer, length, holdingWord)) {
          holdingWord = null;
          holdRequests();
        }
        (isRequest ? requests : replies).join();
        if (length < 0) {
          to.shutdownOutput();
          return;
        }
        if (isRequest && has(buffer, length, fatalWord)) {
          fatalWord = null;
          cut();
        }
        if (!isRequest && rewrite != null) {
          String text = rewrite.apply(new String(buffer, 0, length, ISO_8859_1));
          System.arraycopy(text.getBytes(ISO_8859_1), 0, buffer, 0, length);
        }
        to.getOutputStream().write(buffer, 0, length);
      }
    } catch (IOException broken) {
      close(from);
      close(to);
    }
  }

  private static boolean has(byte[] buffer, int length, String word) {
    return word != null && length > 0 && new String(buffer, 0, length, ISO_8859_1).contains(word);
  }

  private static void close(Socket socket) {
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void start(Runnable work) {
    Thread thread = new Thread(work, "test-relay");
    thread.setDaemon(true);
    thread.start();
  }
}
