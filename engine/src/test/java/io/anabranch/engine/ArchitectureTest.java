package io.anabranch.engine;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.Architectures;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses ENGINE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.anabranch.engine");

  @Test
  void theEngineHasNoSocketsFilesOrThreads() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "java.net..",
            "java.nio.file..",
            "java.nio.channels..",
            "java.util.concurrent..",
            "java.time..")
        .orShould()
        .dependOnClassesThat()
        .haveNameMatching("java\\.io\\..*File.*|java\\.lang\\.Thread")
        .check(ENGINE);
  }

  @Test
  void theEngineHasNoClockOrUnseededRandomness() {
    noClasses()
        .should()
        .callMethod(System.class, "currentTimeMillis")
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(Math.class, "random")
        .orShould()
        .callConstructor(Random.class)
        .orShould()
        .callConstructor(SplittableRandom.class)
        .orShould()
        .dependOnClassesThat()
        .areAssignableTo(SecureRandom.class)
        .check(ENGINE);
  }

  @Test
  void noPackageUsesALayerAboveItsOwn() {
    List<List<String>> upwards =
        List.of(
            List.of("format", "bytes", "number", "resp", "access", "quorum", "gossip"),
            List.of("cell", "store", "replica", "scope"),
            List.of("host", "network", "keyspace", "script"),
            List.of("file", "bundle", "storage", "transfer"),
            List.of("member", "demand"),
            List.of("peer"),
            List.of("relay", "serial", "ordered", "strict"),
            List.of("command", "client"));
    Architectures.LayeredArchitecture layers =
        Architectures.layeredArchitecture()
            .consideringOnlyDependenciesInLayers()
            .ensureAllClassesAreContainedInArchitecture()
            .layer("top")
            .definedBy("io.anabranch.engine");
    List<String> above = new ArrayList<>(List.of("top"));
    for (int level = upwards.size() - 1; level >= 0; level--) {
      String name = String.join(", ", upwards.get(level));
      layers =
          layers
              .layer(name)
              .definedBy(
                  upwards.get(level).stream()
                      .map(each -> "io.anabranch.engine." + each)
                      .toArray(String[]::new))
              .whereLayer(name)
              .mayOnlyBeAccessedByLayers(above.toArray(String[]::new));
      above.add(name);
    }
    layers.whereLayer("top").mayNotBeAccessedByAnyLayer().check(ENGINE);
  }

  @Test
  void packagesDependOneWay() {
    slices().matching("io.anabranch.(**)").should().beFreeOfCycles().check(ENGINE);
  }
}
