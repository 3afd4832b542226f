package com.example.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MINUTES;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The packaged application in a JVM of its own, on a free port. */
final class FatJar {
  private static final Pattern STARTED = Pattern.compile("Tomcat started on port (\\d+)");

  private final CompletableFuture<String> port = new CompletableFuture<>();
  private final Process process;

  FatJar(Map<String, String> variables) throws IOException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    ProcessBuilder command =
        new ProcessBuilder(
            java,
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-jar",
            "target/catalog.jar",
            "--server.port=0");
    command.environment().putAll(variables);
    process = command.redirectErrorStream(true).start();
    new Thread(this::followLog).start();
  }

  /** Waits for the server to start. */
  String url() {
    return "http://127.0.0.1:" + port.orTimeout(2, MINUTES).join();
  }

  void stop() throws InterruptedException {
    process.destroyForcibly().waitFor();
  }

  private void followLog() {
    try (BufferedReader log = process.inputReader(UTF_8)) {
      for (String line = log.readLine(); line != null; line = log.readLine()) {
        System.out.println(line);
        Matcher started = STARTED.matcher(line);
        if (started.find()) {
          port.complete(started.group(1));
        }
      }
      port.completeExceptionally(new IllegalStateException("The application ended: see its log"));
    } catch (IOException e) {
      port.completeExceptionally(e);
    }
  }
}
