package io.anabranch.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.server.Processes.Running;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** That the load generator works; it asserts no speed. */
class BenchIT {
  @RegisterExtension final Processes processes = new Processes();

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"--rate 500 --value-size 100kb", "--pipeline 16"})
  void itRunsEachMixAndLeavesOnlyTheKeysThatWereThere(String flags) throws Exception {
    Running node = processes.serve(folder);
    node.call("SET mine v");
    Running bench = bench(node, flags);

    assertThat(bench.exitStatus()).as(bench.output()).isZero();
    assertThat(bench.output())
        .containsSubsequence(
            "A, 50% reads", "p99.9", "read", "update", "B, 95% reads", "C, 100% reads")
        .doesNotContain("found no value");
    assertThat(node.call("KEYS *")).isEqualTo(List.of("mine"));
  }

  @Test
  void aRefusalOrAWrongFlagIsNamed() throws Exception {
    Running node = processes.serve(folder, "--maxmemory", "1kb");
    Running refused = bench(node, "A");
    Running wrong = bench(node, "--pipeline 0");

    assertThat(refused.exitStatus()).isEqualTo(1);
    assertThat(refused.output()).contains("it answered: OOM", "any keys left under bench:");
    assertThat(wrong.exitStatus()).isEqualTo(2);
    assertThat(wrong.output()).contains("--pipeline must be from 1 to 10,000");
  }

  private Running bench(Running node, String flags) throws Exception {
    return processes.anabranch(
        ("bench --keys 200 --connections 3 --warm-up 0 --duration 300ms --port "
                + node.port()
                + " "
                + flags)
            .split(" "));
  }
}
