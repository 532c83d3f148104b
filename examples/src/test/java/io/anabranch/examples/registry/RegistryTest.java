package io.anabranch.examples.registry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.api.Anabranch;
import io.anabranch.examples.Run;
import io.anabranch.examples.ThreeNodes;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RegistryTest {
  private static final Duration MINUTE = Duration.ofMinutes(1);
  private static final Duration HOUR = Duration.ofHours(1);

  @TempDir Path dir;
  private Instant now = Instant.parse("2020-01-01T00:00:00Z");

  @Test
  void versionsAndNotArrivalsDecideAcrossAPartition() throws IOException {
    try (ThreeNodes nodes = new ThreeNodes(dir, "lab,office", "office", "lab")) {
      Registry.serve(nodes.a, "lab");
      Registry.serve(nodes.a, "office");
      Registry.serve(nodes.c, "lab");
      Registry here = in(nodes.a, "lab");
      Registry apart = in(nodes.c, "lab");
      here.register("ipp://one", 1, HOUR, Map.of("type", "printer", "floor", "1"));
      here.register("smb://files", 1, HOUR, Map.of("type", "files"));
      in(nodes.a, "office").register("ipp://one", 1, HOUR, Map.of("type", "printer"));

      nodes.cutOffC();
      apart.register("ipp://one", 3, MINUTE, Map.of("type", "printer", "floor", "3"));
      apart.register("ipp://two", 1, HOUR, Map.of("type", "printer", "floor", "2"));
      apart.withdraw("smb://files", 2);
      here.register("ipp://one", 2, HOUR, Map.of("type", "printer", "floor", "2"));
      here.renew("smb://files", HOUR);
      assertThat(find(here, Map.of())).containsExactly("ipp://one 2", "smb://files 1");
      assertThat(find(apart, Map.of())).containsExactly("ipp://one 3", "ipp://two 1");

      nodes.heal();
      for (Anabranch node : nodes.all()) {
        assertThat(find(in(node, "lab"), Map.of())).containsExactly("ipp://one 3", "ipp://two 1");
        assertThat(find(in(node, "lab"), Map.of("type", "printer", "floor", "2")))
            .containsExactly("ipp://two 1");
        assertThat(find(in(node, "office"), Map.of())).containsExactly("ipp://one 1");
      }
      assertThatThrownBy(() -> here.register("ipp://one", 2, HOUR, Map.of()))
          .hasMessageContaining("at version 3");

      now = now.plus(MINUTE);
      assertThat(find(here, Map.of()))
          .as("the longer lease of version 2 does not return")
          .containsExactly("ipp://two 1");
      here.renew("ipp://two", HOUR);
      now = now.plus(HOUR).minusSeconds(1);
      assertThat(find(here, Map.of())).containsExactly("ipp://two 1");
    }
  }

  @Test
  void theCommandLineRegistersInSeveralScopesAndSaysWhatItRefuses() {
    Run typed =
        Run.of(
            "registry",
            dir,
            """
            register ipp://one type=printer room="east wing" --version 7
            register ipp://two --in attic
            register ipp://two --lease 0
            register "ipp://two
            withdraw ipp://one --in office
            """,
            "--scopes",
            "lab,office");
    assertThat(typed.status()).isEqualTo(2);
    assertThat(typed.err())
        .contains("no registry serves the scope attic", "a lease is from", "not closed");

    Run found = Run.of("registry", dir, "", "--scopes", "lab,office", "find", "room=east wing");
    assertThat(found.out())
        .matches("lab\tipp://one\tversion 7\t\\d+ s left\troom=east wing type=printer\\R");
  }

  private Registry in(Anabranch node, String scope) {
    return new Registry(node, () -> now, scope);
  }

  private static List<String> find(Registry registry, Map<String, String> wanted) {
    return registry.find(wanted).stream().map(each -> each.url() + " " + each.version()).toList();
  }
}
