package dev.collisioncache.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import javax.cache.Caching;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.w3c.dom.Element;

class DemoTest {
  @TempDir Path directory;

  /** A default manager that another test left open would not see the demo's settings. */
  @BeforeEach
  void closeDefaultManager() {
    Caching.getCachingProvider().close(null, null);
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8, false",
    "UTF-8, true",
    "UTF-16LE, false",
    "UTF-16LE, true",
    "UTF-16BE, false",
    "UTF-16BE, true",
    "windows-1252, false"
  })
  void readsFilesAsPeopleSaveThem(Charset charset, boolean marked) throws IOException {
    String text = "café\r\n\r\n  cafè\t\ncafé \r-7\n\ncafè";
    byte[] bytes = ((marked ? "\uFEFF" : "") + text).getBytes(charset);
    for (byte[] content : new byte[][] {bytes, gzip(bytes)}) {
      assertThat(replay(content, "10"))
          .contains("CollisionCachingProvider", "Requests:  5\n", "Hit ratio: 40.00%");
    }
  }

  @Test
  void theCapacityBoundsTheCache() throws IOException {
    byte[] alternating = "a\nb\n".repeat(10_000).getBytes(UTF_8);
    assertThat(replay(alternating, "1")).contains("Requests:  20,000\n", "Hit ratio: 0.00%");
    assertThat(replay(alternating, "2")).contains("Loads:     2\n");
  }

  @Test
  void generatesATraceWithHitsAndMisses() throws IOException {
    assertThat(run(null, "4096"))
        .contains("Requests:  2,000,000\n")
        .containsPattern("Hit ratio: [67]\\d\\.");
  }

  @Test
  void namesWhatIsWrong() throws IOException {
    byte[] zipped = gzip("1\n2\n3\n".getBytes(UTF_8));
    assertThatThrownBy(() -> run(directory.resolve("absent").toString(), "10"))
        .hasMessageEndingWith("absent: there is no such file");
    assertThatThrownBy(() -> run(directory.toString(), "10"))
        .hasMessageEndingWith("it is a directory");
    assertThatThrownBy(() -> replay(" \n\n".getBytes(UTF_8), "10"))
        .hasMessageContaining("it has no keys");
    assertThatThrownBy(() -> replay(Arrays.copyOf(zipped, zipped.length - 9), "10"))
        .hasMessageEndingWith("cut off or damaged");
    assertThatThrownBy(() -> replay("1\nPK\0\0".getBytes(UTF_8), "10"))
        .hasMessageContaining("line 2 is not text");
    assertThatThrownBy(() -> replay(zipped, "lots")).hasMessageContainingAll("capacity", "lots");
  }

  @Test
  void drawsACurveThatRisesWithTheSize() throws Exception {
    String loop =
        IntStream.range(0, 6000).mapToObj(i -> i % 300 + "\n").collect(Collectors.joining());
    assertThat(replay(loop.getBytes(UTF_8), "200")).containsPattern("[89]\\d\\.\\d% at twice");
    Element line =
        (Element)
            DocumentBuilderFactory.newInstance()
                .newDocumentBuilder()
                .parse(curve().toFile())
                .getElementsByTagName("polyline")
                .item(0);
    List<Double> depths =
        Arrays.stream(line.getAttribute("points").split(" "))
            .map(point -> Double.valueOf(point.substring(point.indexOf(',') + 1)))
            .toList();
    assertThat(depths).isSortedAccordingTo(Comparator.reverseOrder());
    assertThat(depths.get(0) - depths.get(depths.size() - 1)).isGreaterThan(150);
  }

  @Test
  void theBudgetMovesFromTheSessionsToTheReport() {
    List<String> lines = new ArrayList<>();
    BudgetDemo.run("4MB", lines::add);
    List<String> bars = lines.stream().filter(line -> line.startsWith("[")).toList();
    // The demo's hashes are not seeded, so the margins are wide.
    assertThat(cells(bars.get(9), 's')).isGreaterThan(12);
    assertThat(cells(bars.get(9), 'c')).isLessThan(12);
    assertThat(cells(bars.get(14), 's')).isLessThan(5);
    assertThat(cells(bars.get(14), 'r')).isGreaterThan(15);
    assertThatThrownBy(() -> BudgetDemo.run("lots", lines::add)).hasMessageContaining("lots");
  }

  private static long cells(String bar, char initial) {
    return bar.chars().limit(bar.indexOf(']')).filter(cell -> cell == initial).count();
  }

  private Path curve() {
    return directory.resolve("charts/curve.svg");
  }

  private String run(String file, String capacity) throws IOException {
    return Demo.run(file, capacity, curve());
  }

  private String replay(byte[] content, String capacity) throws IOException {
    return run(Files.write(directory.resolve("my keys"), content).toString(), capacity);
  }

  private static byte[] gzip(byte[] content) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(bytes)) {
      out.write(content);
    }
    return bytes.toByteArray();
  }
}
