package io.anabranch.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PublicApiTest {
  @Test
  void theExamplesNameNoOtherPackageOfAnabranch() throws IOException {
    Pattern ours = Pattern.compile("io\\.anabranch\\.(\\w+)");
    Set<String> named = new TreeSet<>();
    try (Stream<Path> files = Files.walk(Path.of("src/main/java"))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        ours.matcher(Files.readString(file)).results().forEach(found -> named.add(found.group(1)));
      }
    }
    assertThat(named).containsExactly("api", "examples");
  }
}
