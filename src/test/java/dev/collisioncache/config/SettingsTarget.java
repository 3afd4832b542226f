package dev.collisioncache.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.config.manager.ManagerSettings;
import dev.collisioncache.config.text.Locations;
import dev.collisioncache.fuzz.FuzzTarget;
import dev.collisioncache.fuzz.SeedClasses;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Properties;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.configuration.MutableConfiguration;

/**
 * Reads a file of settings, which must work or be refused with a message that names the file. No
 * cache is opened, so a path or an address in it leads nowhere, and no class that it names is made.
 *
 * <p>An input's first byte picks the file's name. Each name has a sample under {@code seeds/}.
 */
public final class SettingsTarget implements FuzzTarget {
  /** Values at the edge of what a setting takes, and the punctuation of each syntax. */
  static final List<String> PIECES =
      List.of(
          "0",
          "-1",
          "99999999999999999999",
          "9223372036854775807",
          "1e9",
          "1e999999999",
          "%",
          "${",
          "${}",
          "\\",
          "\"",
          "<",
          "/>",
          "{",
          "}",
          "[",
          "[]",
          "*",
          ".",
          "\n",
          "\u00e9",
          "null",
          "none",
          "unbounded");

  /** The words with which HOCON and XML name another file. */
  private static final Pattern LEADS_ELSEWHERE = Pattern.compile("include|SYSTEM|PUBLIC");

  /** A word, an attribute, or a short element. */
  private static final List<Pattern> PARTS =
      Stream.of(
              "[\\w-]+",
              " [\\w-]+=\"[^\"]{0,25}\"",
              "<[^<>]{1,60}/>",
              "<[^<>]{1,25}>[^<>]{1,15}</[^<>]{1,20}>")
          .map(Pattern::compile)
          .toList();

  private final SeedClasses loader = new SeedClasses();
  private final Path directory;
  private final List<String> names;

  public SettingsTarget(Path directory, String... names) throws IOException {
    this.directory = directory;
    this.names = List.of(names);
    for (String name : names) {
      read(Files.writeString(directory.resolve(name), sample(name)));
    }
    loader.seal();
  }

  static String sample(String name) throws IOException {
    try (InputStream in = SettingsTarget.class.getResourceAsStream("seeds/" + name)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (String name : names) {
      seeds.add(((char) names.indexOf(name) + sample(name)).getBytes(ISO_8859_1));
    }
    return seeds;
  }

  @Override
  public List<String> dictionary() throws IOException {
    Set<String> pieces = new TreeSet<>(PIECES);
    Stream.of(Setting.values()).filter(Setting::hasKey).forEach(key -> pieces.add("." + key + "="));
    for (String name : names) {
      String sample = sample(name);
      PARTS.forEach(part -> part.matcher(sample).results().forEach(hit -> pieces.add(hit.group())));
    }
    return List.copyOf(pieces);
  }

  @Override
  public boolean check(byte[] input) throws IOException {
    return input.length > 0
        && check(
            names.get(Math.floorMod(input[0], names.size())),
            Arrays.copyOfRange(input, 1, input.length));
  }

  boolean check(String name, byte[] content) throws IOException {
    Path file = Files.write(directory.resolve(name), content);
    try {
      if (LEADS_ELSEWHERE.matcher(new Locations(loader).file(file.toFile()).content()).find()) {
        return false;
      }
      read(file);
      return true;
    } catch (CacheException e) {
      assertThat(e.getMessage()).contains(name).doesNotContain("java.lang.NullPointerException");
      return false;
    }
  }

  private void read(Path file) {
    Properties replacements = new Properties();
    if (file.endsWith("version3.xml")) {
      // Ehcache's interfaces are not on the class path, so no class can implement them.
      replacements.setProperty("collision.default.listeners", "none");
      replacements.setProperty("collision.default.loader", "none");
    }
    ManagerSettings settings = new ManagerSettings(file.toUri(), loader, replacements, null);
    settings.declared().keySet().forEach(cache -> settings.valuesFor(cache, null));
    settings.valuesFor("other", new MutableConfiguration<>());
  }
}
