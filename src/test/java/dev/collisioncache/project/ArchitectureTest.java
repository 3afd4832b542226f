package dev.collisioncache.project;

import static com.tngtech.archunit.core.domain.JavaModifier.PROTECTED;
import static com.tngtech.archunit.core.domain.JavaModifier.PUBLIC;
import static com.tngtech.archunit.core.domain.JavaModifier.SYNTHETIC;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaType;
import com.tngtech.archunit.core.domain.properties.HasModifiers;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.StoreFactory;
import dev.collisioncache.spi.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** The packages form layers, and the API does not show what lies beneath it. */
final class ArchitectureTest {
  private static final String ROOT = "dev.collisioncache";

  /** From top to bottom, each with its sub-packages. The empty name is the root package alone. */
  private static final List<String> LAYERS =
      List.of(
          "spring", "jcache", "", "budget", "engine", "config", "store", "policy", "codec", "util",
          "spi");

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .importUrl(CollisionCache.class.getProtectionDomain().getCodeSource().getLocation());

  @Test
  void everyClassIsInALayerAndEveryLayerHasClasses() {
    assertThat(CLASSES.stream().map(ArchitectureTest::layer).distinct())
        .containsExactlyInAnyOrderElementsOf(LAYERS);
  }

  @Test
  void importsPointDownOnly() {
    assertThat(CLASSES.stream().flatMap(type -> type.getDirectDependenciesFromSelf().stream()))
        .filteredOn(use -> isOurs(use.getTargetClass()))
        .isNotEmpty()
        .filteredOn(use -> depth(use.getTargetClass()) < depth(use.getOriginClass()))
        .isEmpty();
  }

  @Test
  void noPackagesImportEachOtherInACircle() {
    SlicesRuleDefinition.slices().matching("dev.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void noTwoFilesHaveOneName() {
    assertThat(CLASSES.stream().filter(JavaClass::isTopLevelClass).map(JavaClass::getSimpleName))
        .filteredOn(name -> !name.endsWith("-info"))
        .isNotEmpty()
        .doesNotHaveDuplicates();
  }

  @Test
  void onlyTheSpringLayerNeedsSpring() {
    assertThat(CLASSES.stream().flatMap(type -> type.getDirectDependenciesFromSelf().stream()))
        .filteredOn(use -> isOfSpring(use.getTargetClass()))
        .isNotEmpty()
        .allMatch(use -> layer(use.getOriginClass()).equals("spring"));
  }

  @Test
  void noPartKnowsTheEngine() {
    assertThat(CLASSES.get(Engine.class).getDirectDependenciesToSelf())
        .isNotEmpty()
        .extracting(use -> use.getOriginClass())
        .filteredOn(user -> !user.isEquivalentTo(Engine.class))
        .allMatch(user -> depth(user) < LAYERS.indexOf("engine"), "is a face");
  }

  @Test
  void onlyTheFactoryKnowsWhichStoresThereAre() {
    assertThat(CLASSES.stream().flatMap(type -> type.getDirectDependenciesFromSelf().stream()))
        .filteredOn(use -> layer(use.getOriginClass()).equals("engine"))
        .filteredOn(use -> isKindOfStore(use.getTargetClass()))
        .isNotEmpty()
        .allMatch(use -> use.getOriginClass().getName().startsWith(StoreFactory.class.getName()));
  }

  @Test
  void theStoresContractKnowsNoStore() {
    assertThat(CLASSES.stream().flatMap(type -> type.getDirectDependenciesFromSelf().stream()))
        .filteredOn(use -> use.getOriginClass().getPackageName().equals(ROOT + ".store"))
        .isNotEmpty()
        .noneMatch(use -> use.getTargetClass().getPackageName().startsWith(ROOT + ".store."));
  }

  @Test
  void exportedSignaturesMentionOnlyWhatAUserCanName() throws IOException {
    Set<String> exported =
        Pattern.compile("exports ([\\w.]+);")
            .matcher(Files.readString(Path.of("src/main/java/module-info.java")))
            .results()
            .map(match -> match.group(1))
            .collect(Collectors.toSet());
    Predicate<JavaClass> isApi = type -> exported.contains(type.getPackageName()) && isOpen(type);
    List<JavaClass> api = CLASSES.stream().filter(isApi).toList();

    assertThat(exported)
        .containsExactlyInAnyOrder(ROOT, ROOT + ".jcache", ROOT + ".spi", ROOT + ".spring");
    assertThat(api).isNotEmpty();
    for (JavaClass type : api) {
      assertThat(mentionedBy(type))
          .as("types in the signatures of " + type.getName())
          .filteredOn(used -> !isApi.test(used) && !used.isPrimitive())
          .filteredOn(used -> !used.getName().matches("javax?\\..*"))
          .filteredOn(used -> !(layer(type).equals("spring") && isOfSpring(used)))
          .isEmpty();
    }
  }

  private static Set<JavaClass> mentionedBy(JavaClass type) {
    List<JavaType> signatures = new ArrayList<>(type.getInterfaces());
    type.getSuperclass().ifPresent(signatures::add);
    signatures.addAll(type.getTypeParameters());
    Set<JavaClass> mentioned = new HashSet<>();
    signatures.forEach(signature -> mentioned.addAll(signature.getAllInvolvedRawTypes()));
    for (JavaMember member : type.getMembers()) {
      if (isVisible(member)) {
        mentioned.addAll(member.getAllInvolvedRawTypes());
      }
    }
    type.getCodeUnits().stream()
        .filter(ArchitectureTest::isVisible)
        .forEach(unit -> mentioned.addAll(unit.getExceptionTypes()));
    return mentioned;
  }

  private static boolean isOpen(JavaClass type) {
    return isVisible(type) && type.getEnclosingClass().map(ArchitectureTest::isOpen).orElse(true);
  }

  private static boolean isVisible(HasModifiers element) {
    return !Collections.disjoint(element.getModifiers(), Set.of(PUBLIC, PROTECTED))
        && !element.getModifiers().contains(SYNTHETIC);
  }

  private static boolean isKindOfStore(JavaClass type) {
    return type.isEquivalentTo(Storage.class)
        || type.getPackageName().matches(ROOT + "\\.store\\.(heap|bytes|tiered|redis).*");
  }

  private static boolean isOfSpring(JavaClass type) {
    return type.getPackageName().matches("(org\\.springframework|io\\.micrometer)\\..*");
  }

  private static boolean isOurs(JavaClass type) {
    return type.getPackageName().startsWith(ROOT);
  }

  private static int depth(JavaClass type) {
    return LAYERS.indexOf(layer(type));
  }

  private static String layer(JavaClass type) {
    String[] names = type.getPackageName().split("\\.", -1);
    return names.length > 2 ? names[2] : "";
  }
}
