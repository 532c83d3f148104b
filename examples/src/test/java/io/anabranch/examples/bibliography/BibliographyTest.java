package io.anabranch.examples.bibliography;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;

import io.anabranch.api.Anabranch;
import io.anabranch.api.Script;
import io.anabranch.examples.Run;
import io.anabranch.examples.ThreeNodes;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BibliographyTest {
  @TempDir Path dir;

  @Test
  void clashingTagsAndEditsSettleTheSameEverywhereAfterAPartition() throws IOException {
    try (ThreeNodes nodes = new ThreeNodes(dir)) {
      Bibliography primary = new Bibliography(nodes.a, Duration.ofMinutes(1));
      Bibliography apart = new Bibliography(nodes.c, Duration.ofMillis(20));
      add(
          primary,
          "@book{Shared80, title = {Rivers}, year = 1980} @book{Doomed81, title = {Weirs}}");
      nodes.cutOffC();
      ThreeNodes.await(() -> apart.committed.ids().size() == 2);

      add(
          apart,
          "@misc{smith90, title = {Deltas}} @misc{Jones90b, title = {Floods}} @misc{Twice91, title = {Locks}}");
      apart.edit("smith90", Map.of("note", "{braided}"));
      apart.edit("Doomed81", Map.of("note", "{too late}"));
      assertThat(apart.edit("Shared80", Map.of("title", "{Streams}")))
          .isEqualTo(new Script.Outcome(List.of("Shared80"), false));
      assertThat(apart.pending(apart.idOf("Shared80"))).contains("changed title");
      assertThat(apart.pending(apart.idOf("smith90"))).contains("added");
      assertThat(search(apart.current, "streams")).containsExactly("Shared80");
      assertThat(search(apart.committed, "streams")).isEmpty();

      add(
          primary,
          "@misc{Smith90, title = {Banks}} @misc{Jones90b, title = {Silt}} @misc{Twice91, title = {Locks}}");
      assertThat(
              primary.edit("Shared80", Map.of("title", "{Creeks}", "year", "{1981}")).committed())
          .isTrue();
      primary.delete("Doomed81");

      nodes.heal();
      for (Anabranch node : nodes.all()) {
        Bibliography there = new Bibliography(node, Duration.ZERO);
        ThreeNodes.await(() -> there.committed.entries().equals(there.current.entries()));
        assertThat(there.committed.entries())
            .isEqualTo(
                BibtexParser.parse(
                    """
                    @misc{Jones90b, title = {Silt}}
                    @misc{Jones90c, title = {Floods}}
                    @book{Shared80, title = {Streams}, year = 1981}
                    @misc{Smith90, title = {Banks}}
                    @misc{smith90a, title = {Deltas}, note = {braided}}
                    @misc{Twice91, title = {Locks}}
                    """,
                    note -> {}));
        assertThat(search(there.committed, "Braided deltas")).containsExactly("smith90a");
        assertThat(List.of("rivers", "creeks", "weirs", "late"))
            .allMatch(word -> there.committed.search(word).isEmpty());
      }
    }
  }

  @Test
  void whatIsExportedImportsAsTheSameEntries() {
    Path exported = dir.resolve("out.bib");
    Run first =
        Run.of(
            "bibliography",
            dir.resolve("data"),
            """
            import sample.bib
            edit golding92 note='Has {Refdbms}' month=
            retag Petersen97 Golding92
            export '%s'
            import '%1$s'
            pending
            search SERGIO stamps
            """
                .formatted(exported));
    assertThat(first.out().lines())
        .containsExactly(
            "added Golding92",
            "added Petersen97",
            "added Almeida02",
            "edited Golding92",
            "retagged as Golding92a",
            "already have Almeida02",
            "already have Golding92",
            "already have Golding92a",
            "Almeida02\t{Version Stamps --- Decentralized Version Vectors}");
    assertThat(exported)
        .content(UTF_8)
        .contains("note = {Has {Refdbms}},", "{Universidade do Minho}")
        .doesNotContain("month");
    assertThat(Run.of("bibliography", dir.resolve("data"), "", "export", "--committed").out())
        .isEqualTo(contentOf(exported.toFile(), UTF_8));
  }

  private static void add(Bibliography bibliography, String bibtex) {
    bibliography.add(BibtexParser.parse(bibtex, note -> {}));
  }

  private static List<String> search(View view, String query) {
    return view.search(query).stream().map(id -> view.entry(id).orElseThrow().tag()).toList();
  }
}
