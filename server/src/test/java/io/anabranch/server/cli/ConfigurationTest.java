package io.anabranch.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine.Model.CommandSpec;

class ConfigurationTest {
  private final CommandSpec root = Main.commandLine().getCommandSpec();
  @TempDir Path dir;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "port 1 | --port | 1", "Peer_Port = 2 # ours | --peer-port | 2", "--name: a | --name | a",
        "dir \"a #b\" | --dir | a #b", "dir C:\\data#1 | --dir | C:\\data#1",
            "insecure | --insecure | true",
        "insecure no | --insecure | false", "join a:1, b:2;join c:3 | --join | a:1,b:2,c:3"
      })
  void aLineGivesAFlagItsValue(String lines, String flag, String value) throws IOException {
    assertThat(valueOf(flag, read(lines.replace(';', '\n'), Map.of()))).isEqualTo(value);
  }

  @Test
  void aVariableCountsForMoreThanTheFileUnlessItIsEmpty() throws IOException {
    Configuration both =
        read(
            "port 1\npeer-port 2",
            Map.of(
                "ANABRANCH_PORT", "3", "ANABRANCH_PEER_PORT", "", "ANABRANCH_JAVA_OPTS", "-Xmx1g"));

    assertThat(List.of(valueOf("--port", both), valueOf("--peer-port", both)))
        .containsExactly("3", "2");
  }

  @Test
  void everyFlagOfServeCanBeSetBothWays() throws IOException {
    for (var flag : root.subcommands().get("serve").getCommandSpec().options()) {
      String name = flag.longestName().substring(2);
      if (!List.of("help", "version", "config").contains(name)) {
        String variable = "ANABRANCH_" + name.toUpperCase(Locale.ROOT).replace('-', '_');
        assertThat(List.of(read(name + " x", Map.of()), read("", Map.of(variable, "x"))))
            .allMatch(each -> "x".equals(each.valueOf(flag)));
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "prot 1 | line 1: there is no setting 'prot'. Did you mean 'port'?",
        "max-memory 1gb | Did you mean 'maxmemory'?",
        "port | port needs a value",
        "port 1;port 2 | line 2: port is set already",
        "[section] | expected a flag's name",
        "requirepass sesame | password-file",
        "sesame | expected a flag's name"
      })
  void aFaultIsNamedAndNoValueQuoted(String lines, String message) {
    assertThatThrownBy(() -> read(lines.replace(';', '\n'), Map.of()))
        .hasMessageContaining(message)
        .hasMessageNotContaining("sesame");
  }

  @Test
  void anUnknownVariableSuggestsTheNearest() {
    assertThatThrownBy(() -> read("", Map.of("ANABRANCH_PASWORD", "sesame")))
        .hasMessage(
            "The variable ANABRANCH_PASWORD is no setting. Did you mean ANABRANCH_PASSWORD?");
  }

  @Test
  void aBadValueNamesItsLineAndAnUnknownFlagKeepsItsValueToItself() throws IOException {
    Path file = Files.writeString(dir.resolve("config"), "\nfsync sometimes");

    assertThat(usageError("serve", "--config", file.toString()))
        .contains("config, line 2", "--fsync");
    assertThat(usageError("status", "--password", "sesame"))
        .contains("Did you mean --password-file?")
        .doesNotContain("sesame");
    assertThat(usageError("stauts")).contains("Did you mean status?");
  }

  @Test
  void aSwitchThatIsBothConfiguredAndGivenStaysOn() throws IOException {
    String file = Files.writeString(dir.resolve("config"), "dial-only\nsponsors 0").toString();

    assertThat(usageError("serve", "--config", file, "--dial-only", "--advertise", "127.0.0.1:1"))
        .contains("Give either --dial-only or --advertise");
  }

  private static String usageError(String... arguments) {
    StringWriter errors = new StringWriter();
    assertThat(Main.commandLine().setErr(new PrintWriter(errors)).execute(arguments)).isEqualTo(2);
    return errors.toString();
  }

  private Configuration read(String content, Map<String, String> environment) throws IOException {
    return new Configuration(root, Files.writeString(dir.resolve("config"), content), environment);
  }

  private String valueOf(String flag, Configuration configuration) {
    return configuration.valueOf(root.subcommands().get("serve").getCommandSpec().findOption(flag));
  }
}
