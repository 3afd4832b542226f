package dev.collisioncache.bench.report;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Runs the chosen sections, and saves each as soon as it is done. */
public final class Report {
  private static final List<Section> SECTIONS =
      List.of(
          Workloads.SPEED,
          new HitRatios(),
          new HeapBudgets(),
          new Memory(),
          Workloads.BYTES,
          Workloads.TIERS,
          new StoredBytes(),
          new OffHeapMemory(),
          new Redis(),
          Workloads.NATIVE,
          new Scale(),
          new Reopening(),
          Workloads.ONE_THREAD,
          Workloads.OTHER_KEYS);

  /** The part of the page that names the machine. */
  private static final String MACHINE = "machine";

  private final Options options;
  private final Page page;

  /** Refuses a wrong name at once, and not after minutes of measuring. */
  public Report(Options options) throws IOException {
    this.options = options;
    requireKnown("section", options.sections, section -> List.of(section.name()));
    requireKnown("row", options.rows, Section::rowNames);
    requireKnown("provider", options.providers, Section::providers);
    for (Section section : SECTIONS) {
      if (options.sections.contains(section.name()) && lacksTraces(section)) {
        throw new IllegalArgumentException(section.name() + " needs --traces=DIR");
      }
    }
    if (SECTIONS.stream().noneMatch(this::chosen)) {
      throw new IllegalArgumentException("No chosen section has those rows and providers");
    }
    page = new Page(options.docs.resolve("benchmarks.md"));
    page.part(MACHINE);
    for (Section section : SECTIONS) {
      page.part(section.name());
    }
  }

  public static List<String> sectionNames() {
    return SECTIONS.stream().map(Section::name).toList();
  }

  /** Returns whether every section succeeded. One that fails keeps its part of the page. */
  public boolean run() {
    List<String> failed = new ArrayList<>();
    for (Section section : SECTIONS.stream().filter(this::chosen).toList()) {
      if (lacksTraces(section)) {
        System.out.println("Skipping " + section.name() + ", which needs --traces=DIR");
        continue;
      }
      System.out.println("== " + section.name());
      long start = System.nanoTime();
      try {
        String markdown = section.measure(options).strip() + "\n";
        System.out.println("\n" + markdown);
        save(section, markdown);
      } catch (IOException | RuntimeException e) {
        System.getLogger("bench").log(System.Logger.Level.ERROR, section.name() + " failed", e);
        failed.add(section.name());
      }
      long seconds = Duration.ofNanos(System.nanoTime() - start).toSeconds();
      System.out.println("== " + section.name() + " took " + seconds + " s\n");
    }
    if (!failed.isEmpty()) {
      System.err.println("Failed, and left as they were on the page: " + failed);
    }
    return failed.isEmpty();
  }

  private void save(Section section, String measured) throws IOException {
    if (!options.providers.isEmpty() || options.baseline != null) {
      return;
    }
    String machine = Machine.describe();
    boolean sameMachine = page.part(MACHINE).equals(machine);
    Optional<String> markdown =
        options.rows.isEmpty()
            ? Optional.of(measured)
            : Page.mergeRows(page.part(section.name()), measured);
    if (markdown.isEmpty() || (!sameMachine && !options.rows.isEmpty())) {
      System.out.println("Not saved: the page's other rows had another method or machine.");
      return;
    }
    if (!sameMachine) {
      System.out.println("The page now names this machine: measure all its sections again.");
      page.replace(MACHINE, machine);
    }
    page.replace(section.name(), markdown.get());
    Optional<String> chart = section.chart(markdown.get());
    if (chart.isPresent()) {
      Files.writeString(options.docs.resolve(section.name() + ".svg"), chart.get());
    }
  }

  private boolean lacksTraces(Section section) {
    return section.needsTraces() && options.traces == null;
  }

  private boolean chosen(Section section) {
    return (options.sections.isEmpty() || options.sections.contains(section.name()))
        && (options.rows.isEmpty() || section.rowNames().stream().anyMatch(options.rows::contains))
        && (options.providers.isEmpty() || !options.select(section.providers()).isEmpty());
  }

  private static void requireKnown(
      String kind, List<String> given, Function<Section, List<String>> names) {
    List<String> known = SECTIONS.stream().map(names).flatMap(List::stream).distinct().toList();
    for (String name : given) {
      if (!known.contains(name)) {
        throw new IllegalArgumentException(
            "There is no " + kind + " '" + name + "'; choose from " + String.join(", ", known));
      }
    }
  }
}
