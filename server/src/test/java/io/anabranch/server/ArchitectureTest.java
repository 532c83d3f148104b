package io.anabranch.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses SERVER =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.anabranch.server", "io.anabranch.api");

  /** From the bottom up. */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of("server.text", "server.file"),
          List.of("server.security", "server.status", "server.tracking"),
          List.of("server.http"),
          List.of("server.node"),
          List.of("server.tool"),
          List.of("server.porting", "server.load", "server.demo"),
          List.of("server.cli", "api"));

  @Test
  void aPackageUsesOnlyTheLayersBelowItsOwn() {
    for (int level = 0; level < LAYERS.size(); level++) {
      for (String own : LAYERS.get(level)) {
        noClasses()
            .that()
            .resideInAnyPackage(named(Stream.of(own)))
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage(
                named(
                    LAYERS.stream()
                        .skip(level)
                        .flatMap(List::stream)
                        .filter(other -> !other.equals(own))))
            .check(SERVER);
      }
    }
  }

  @Test
  void everyPackageHasALayer() {
    assertThat(SERVER.stream().map(JavaClass::getPackageName).distinct())
        .containsExactlyInAnyOrder(named(LAYERS.stream().flatMap(List::stream)));
  }

  /** An embedding program may have no Logback, and runs neither picocli nor the lab. */
  @Test
  void onlyTheCommandLineUsesItsLibraries() {
    noClasses()
        .that()
        .resideOutsideOfPackage("io.anabranch.server.cli")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("picocli..", "ch.qos.logback..", "io.anabranch.lab..")
        .check(SERVER);
  }

  private static String[] named(Stream<String> packages) {
    return packages.map(each -> "io.anabranch." + each).toArray(String[]::new);
  }
}
