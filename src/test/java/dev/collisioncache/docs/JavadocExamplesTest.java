package dev.collisioncache.docs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each exported type has an example in its Javadoc, and that compiles. */
final class JavadocExamplesTest {
  private static final Path SOURCES = Path.of("src/main/java");
  private static final Pattern EXPORT = Pattern.compile("exports ([\\w.]+);");
  private static final Pattern PUBLIC_TYPE = Pattern.compile("(?m)^public ");
  private static final Pattern EXAMPLE = Pattern.compile("(?s)<pre>(?:\\{@code(.*?)}|(.*?))</pre>");

  /** What the examples take for granted. */
  private static final String CONTEXT =
      """
      import static java.nio.charset.StandardCharsets.*;
      import static java.nio.file.StandardOpenOption.*;
      import dev.collisioncache.*;
      import dev.collisioncache.jcache.*;
      import dev.collisioncache.spi.*;
      import dev.collisioncache.spring.*;
      import java.net.*;
      import java.nio.channels.*;
      import java.nio.file.*;
      import java.time.*;
      import java.util.*;
      import javax.cache.*;
      import javax.management.*;
      import org.springframework.context.annotation.Bean;

      class Examples {
        record User() {}
        interface Connection { void close(); }
        interface Database { User findUser(Long id); byte[] read(Long id); }

        CollisionBuilder<String, Connection> builder;
        CollisionCache<Long, User> cache;
        CollisionCache<String, byte[]> pages;
        CacheManager manager;
        Database database;
        MBeanServer server;
        ObjectName name;
        FileChannel channel;
        Path file;
        String uri;
      """;

  @Test
  void eachExportedTypeHasAnExampleThatCompiles(@TempDir Path directory) throws IOException {
    List<String> members = new ArrayList<>();
    for (Path file : exportedFiles()) {
      String source = Files.readString(file);
      Matcher type = PUBLIC_TYPE.matcher(source);
      if (type.find()) {
        Matcher example = EXAMPLE.matcher(source.substring(0, type.start()).replace("\n *", "\n"));
        assertThat(example.find()).as("an example in " + file).isTrue();
        // One with an annotation cannot stand in a code tag, and is a whole method.
        members.add(
            example.group(1) == null
                ? example.group(2).replace("&#64;", "@")
                : "void example%d() throws Exception {%s}"
                    .formatted(members.size(), example.group(1)));
      }
    }

    assertThat(members).isNotEmpty();
    assertCompiles(CONTEXT + String.join("\n", members) + "}", directory);
  }

  private static List<Path> exportedFiles() throws IOException {
    List<Path> files = new ArrayList<>();
    Matcher export = EXPORT.matcher(Files.readString(SOURCES.resolve("module-info.java")));
    while (export.find()) {
      try (Stream<Path> all = Files.list(SOURCES.resolve(export.group(1).replace('.', '/')))) {
        all.filter(Files::isRegularFile).forEach(files::add);
      }
    }
    return files;
  }

  private static void assertCompiles(String source, Path directory) throws IOException {
    Path file = Files.writeString(directory.resolve("Examples.java"), source);
    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    StringWriter errors = new StringWriter();
    List<String> options =
        List.of(
            "-proc:none", "-cp", System.getProperty("java.class.path"), "-d", directory.toString());
    try (StandardJavaFileManager files = compiler.getStandardFileManager(null, null, null)) {
      boolean compiles =
          compiler
              .getTask(errors, files, null, options, null, files.getJavaFileObjects(file))
              .call();
      assertThat(compiles).as("%s", errors).isTrue();
    }
  }
}
