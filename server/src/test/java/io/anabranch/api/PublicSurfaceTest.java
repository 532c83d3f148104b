package io.anabranch.api;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** All that other programs can call in the embedding API and the clocks. */
class PublicSurfaceTest {
  private static final Path RELEASED = Path.of("src/test/resources/public-surface.txt");
  private static final Path ACTUAL = Path.of("target/public-surface.txt");

  private static final List<String> SURFACE =
      new ClassFileImporter()
              .withImportOption(new ImportOption.DoNotIncludeTests())
              .importPackages("io.anabranch.api", "io.anabranch.clocks")
              .stream()
              .map(JavaClass::reflect)
              .filter(type -> Modifier.isPublic(type.getModifiers()))
              .sorted(Comparator.comparing(Class::getName))
              .flatMap(PublicSurfaceTest::describe)
              .toList();

  @Test
  void itNamesNoClassThatMayChange() {
    assertThat(SURFACE)
        .noneMatch(
            line ->
                line.replaceAll("(java|io\\.anabranch\\.(api|clocks))\\.[\\w.$]+", "")
                    .contains("."));
  }

  @Test
  void itChangesOnlyOnPurpose() throws IOException {
    List<String> lines =
        SURFACE.stream()
            .map(line -> line.replaceAll("(?<!^)(?<![\\w.])([a-z]+\\.)+(?=[A-Z])", ""))
            .toList();
    Files.write(ACTUAL, lines);

    assertThat(lines)
        .as("A released line must stay. To accept new ones, copy %s to %s", ACTUAL, RELEASED)
        .containsExactlyElementsOf(Files.readAllLines(RELEASED));
  }

  private static Stream<String> describe(Class<?> type) {
    String head =
        Stream.concat(
                Stream.of(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
            .filter(Objects::nonNull)
            .map(Type::getTypeName)
            .collect(Collectors.joining(", ", type.getName() + " is ", ""));
    Stream<String> members =
        Stream.<Member[]>of(
                type.getDeclaredFields(), type.getDeclaredConstructors(), type.getDeclaredMethods())
            .flatMap(Stream::of)
            .filter(member -> (member.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0)
            .filter(member -> !member.isSynthetic())
            .filter(member -> !List.of("equals", "hashCode", "toString").contains(member.getName()))
            .map(
                member ->
                    member instanceof Field field
                        ? field.toGenericString()
                        : ((Executable) member).toGenericString())
            .map(line -> line.replace(type.getName() + ".", "").replace("...", "[]"))
            .map(line -> "  " + line.replaceAll("(public|synchronized) ", ""))
            .sorted();
    return Stream.concat(Stream.of(head.replaceFirst(" is (java.lang.Object)?$", "")), members);
  }
}
