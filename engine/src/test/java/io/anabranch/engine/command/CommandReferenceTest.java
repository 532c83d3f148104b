package io.anabranch.engine.command;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.Bytes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class CommandReferenceTest {
  private static final Path PAGE = Path.of("..", "docs", "commands.md");
  private static final String TABLES_BEGIN =
      "<!-- Generated: mvn test -pl engine -am -DupdateDocs -->\n";

  @Test
  void theReferenceListsTheCommandTable() throws IOException {
    String page = Files.readString(PAGE);
    String expected = page.substring(0, page.indexOf(TABLES_BEGIN)) + TABLES_BEGIN + tables();
    if (System.getProperty("updateDocs") != null) {
      Files.writeString(PAGE, expected);
    }
    assertThat(Files.readString(PAGE)).isEqualTo(expected);
  }

  @Test
  void everyCommandIsFoundInAnyCase() {
    CommandTable.FAMILIES.stream()
        .flatMap(family -> family.commands().stream())
        .forEach(
            command ->
                assertThat(CommandTable.find(Bytes.of(command.name().toUpperCase(Locale.ROOT))))
                    .isSameAs(command));
    assertThat(CommandTable.find(Bytes.of("gets"))).isNull();
  }

  private static String tables() {
    StringBuilder text = new StringBuilder();
    for (CommandTable.Family family : CommandTable.FAMILIES) {
      text.append("\n## ")
          .append(family.title())
          .append("\n\n| Commands | Across nodes |\n|---|---|\n");
      family.commands().stream()
          .filter(command -> command.arity() == -1 || !command.is(Command.Trait.CONTAINER))
          .collect(
              Collectors.groupingBy(
                  Command::outcome,
                  TreeMap::new,
                  Collectors.mapping(
                      command ->
                          "`" + command.name().replace('|', ' ').toUpperCase(Locale.ROOT) + "`",
                      Collectors.joining(", "))))
          .forEach(
              (outcome, names) ->
                  text.append("| " + names + " | " + outcome.description() + " |\n"));
    }
    return text.toString();
  }
}
