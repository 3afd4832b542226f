package dev.collisioncache.bench.report;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The manual's page. A section owns what lies between its two markers, and nothing else. */
final class Page {
  private final Path file;

  Page(Path file) {
    if (!Files.isRegularFile(file)) {
      throw new IllegalArgumentException("There is no page at " + file.toAbsolutePath());
    }
    this.file = file;
  }

  String part(String section) throws IOException {
    return find(Files.readString(file), section).group(1).strip();
  }

  void replace(String section, String markdown) throws IOException {
    String text = Files.readString(file);
    Matcher part = find(text, section);
    Files.writeString(
        file,
        text.substring(0, part.start(1))
            + ("\n\n" + markdown.strip() + "\n\n")
            + text.substring(part.end(1)));
  }

  /**
   * Puts newly measured rows in the place of those with the same first cell. Gives nothing if the
   * text around the rows differs, for that text states the method.
   */
  static Optional<String> mergeRows(String existing, String measured) {
    List<String> lines = new ArrayList<>(existing.lines().toList());
    int at = 0;
    for (String line : measured.strip().lines().toList()) {
      while (at < lines.size() && !identity(lines.get(at)).equals(identity(line))) {
        at++;
      }
      if (at == lines.size()) {
        return Optional.empty();
      }
      lines.set(at++, line);
    }
    return Optional.of(String.join("\n", lines));
  }

  private static String identity(String line) {
    return line.startsWith("|") ? Table.cells(line).get(0) : line;
  }

  private Matcher find(String text, String section) {
    String markers = "<!-- " + section + " -->(.*?)<!-- /" + section + " -->";
    Matcher part = Pattern.compile(markers, Pattern.DOTALL).matcher(text);
    if (!part.find()) {
      throw new IllegalArgumentException(file + " lacks the markers of the section " + section);
    }
    return part;
  }
}
