package dev.collisioncache.packaging;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import java.io.IOException;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleDescriptor.Exports;
import java.lang.module.ModuleDescriptor.Requires;
import java.lang.module.ModuleFinder;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import javax.cache.spi.CachingProvider;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPathConstants;
import javax.xml.xpath.XPathFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.NodeList;

/** What a release ships. Failsafe puts the packaged jar on the class path. */
class PackagingIT {
  private static final String PROVIDER = "dev.collisioncache.jcache.CollisionCachingProvider";

  private final Path jar;

  PackagingIT() throws URISyntaxException {
    jar = Path.of(CollisionCache.class.getProtectionDomain().getCodeSource().getLocation().toURI());
  }

  @Test
  void theModuleExportsItsApiAndProvidesTheProvider() {
    ModuleDescriptor module =
        ModuleFinder.of(jar).find("dev.collisioncache").orElseThrow().descriptor();

    assertThat(module.isAutomatic()).isFalse();
    assertThat(module.exports())
        .extracting(Exports::source)
        .containsExactlyInAnyOrder(
            "dev.collisioncache",
            "dev.collisioncache.jcache",
            "dev.collisioncache.spi",
            "dev.collisioncache.spring");
    assertThat(module.provides())
        .singleElement()
        .satisfies(
            provides -> {
              assertThat(provides.service()).isEqualTo(CachingProvider.class.getName());
              assertThat(provides.providers()).containsExactly(PROVIDER);
            });
    assertThat(module.requires())
        .filteredOn(requires -> !requires.modifiers().contains(Requires.Modifier.STATIC))
        .extracting(Requires::name)
        .filteredOn(name -> ModuleFinder.ofSystem().find(name).isEmpty())
        .containsExactly("cache.api");
  }

  @Test
  void theClassPathFindsTheProvider() throws IOException {
    assertThat(text(jar, "META-INF/services/" + CachingProvider.class.getName()).lines())
        .containsExactly(PROVIDER);
  }

  @Test
  void springBootFindsTheAutoConfigurationAndItsMetadata() throws IOException {
    String imports = "org.springframework.boot.autoconfigure.AutoConfiguration.imports";

    assertThat(text(jar, "META-INF/spring/" + imports).lines())
        .containsExactly("dev.collisioncache.spring.boot.CollisionAutoConfiguration");
    assertThat(text(jar, "META-INF/spring-configuration-metadata.json"))
        .contains("collision.default.capacity");
  }

  @Test
  void theBundleExportsItsApiAndRequiresOnlyCacheApiAndTheJdk() throws IOException {
    Attributes headers;
    try (JarFile file = new JarFile(jar.toFile())) {
      headers = file.getManifest().getMainAttributes();
    }

    assertThat(headers.getValue("Bundle-SymbolicName")).isEqualTo("dev.collisioncache");
    assertThat(clauses(headers, "Export-Package"))
        .extracting(clause -> clause.split(";", -1)[0])
        .containsExactlyInAnyOrder(
            "dev.collisioncache",
            "dev.collisioncache.jcache",
            "dev.collisioncache.spi",
            "dev.collisioncache.spring");
    assertThat(clauses(headers, "Import-Package"))
        .filteredOn(clause -> !clause.contains("resolution:=optional"))
        .anyMatch(clause -> clause.startsWith("javax.cache.spi"))
        .allMatch(clause -> clause.startsWith("javax.") || clause.startsWith("org.xml."));
  }

  @Test
  void theJarsDoNotDependOnWhenTheyWereBuilt() throws IOException {
    for (Path archive : List.of(jar, sibling("sources"), sibling("javadoc"))) {
      try (ZipFile zip = new ZipFile(archive.toFile())) {
        assertThat(zip.stream().map(ZipEntry::getTime).distinct()).hasSize(1);
      }
    }
  }

  @Test
  void theJarCarriesTheLicense() throws IOException {
    assertThat(text(jar, "META-INF/LICENSE")).isEqualTo(Files.readString(Path.of("LICENSE")));
  }

  @Test
  void cacheApiIsTheOnlyDependencyThatUsersInherit() throws Exception {
    String inherited = "/project/dependencies/dependency[not(optional='true' or scope='test')]";
    NodeList artifacts =
        (NodeList)
            XPathFactory.newDefaultInstance()
                .newXPath()
                .evaluate(
                    inherited + "/artifactId",
                    DocumentBuilderFactory.newDefaultInstance()
                        .newDocumentBuilder()
                        .parse(Path.of("pom.xml").toFile()),
                    XPathConstants.NODESET);
    List<String> names = new ArrayList<>();
    for (int i = 0; i < artifacts.getLength(); i++) {
      names.add(artifacts.item(i).getTextContent());
    }

    assertThat(names).containsExactly("cache-api");
  }

  @Test
  void theSourcesJarHoldsTheSources() throws IOException {
    String source = "dev/collisioncache/CollisionCache.java";

    assertThat(text(sibling("sources"), source))
        .isEqualTo(Files.readString(Path.of("src/main/java", source)));
  }

  @Test
  void theJavadocJarCoversTheExportedPackagesOnly() throws IOException {
    assertThat(text(sibling("javadoc"), "element-list").lines())
        .containsExactly(
            "module:dev.collisioncache",
            "dev.collisioncache",
            "dev.collisioncache.jcache",
            "dev.collisioncache.spi",
            "dev.collisioncache.spring");
  }

  private static List<String> clauses(Attributes headers, String name) {
    return List.of(headers.getValue(name).replaceAll("\"[^\"]*\"", "").split(",", -1));
  }

  private Path sibling(String classifier) {
    String name = jar.getFileName().toString();
    return jar.resolveSibling(name.replaceFirst("\\.jar$", "-" + classifier + ".jar"));
  }

  private static String text(Path archive, String name) throws IOException {
    try (ZipFile zip = new ZipFile(archive.toFile())) {
      ZipEntry entry = zip.getEntry(name);
      assertThat(entry).as("%s in %s", name, archive).isNotNull();
      return new String(zip.getInputStream(entry).readAllBytes(), UTF_8);
    }
  }
}
