package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Every command, declared once. Dispatch, arity checks, {@code COMMAND} and the command reference
 * come from here.
 */
public final class CommandTable {
  /**
   * The commands that the reference lists under one heading.
   *
   * @param group Redis's name for them
   */
  public record Family(String title, String group, List<Command> commands) {}

  public static final List<Family> FAMILIES =
      List.of(
          KeyRows.STRINGS,
          KeyRows.BITMAPS,
          CollectionRows.HASHES,
          CollectionRows.PLAIN_SETS,
          CollectionRows.SORTED_SETS,
          CollectionRows.LISTS,
          KeyRows.KEYS,
          SessionRows.TRANSACTIONS,
          SessionRows.SCRIPTS,
          SessionRows.PUB_SUB,
          SessionRows.CONNECTIONS,
          NodeRows.NODE,
          NodeRows.CLUSTER,
          NodeRows.OWN);

  private static final int SLOT_MASK = 4095;
  private static final int MAX_NAME_BYTES = 32;
  private static final @Nullable Command[] SLOTS = index();

  private CommandTable() {}

  static Stream<Command> commands() {
    return FAMILIES.stream().flatMap(family -> family.commands().stream());
  }

  static Family familyOf(Command command) {
    return FAMILIES.stream()
        .filter(family -> family.commands().contains(command))
        .findFirst()
        .orElseThrow();
  }

  /**
   * The command that a request names: its subcommand if it has such a one, or else its container.
   */
  static @Nullable Command find(Bytes[] words) {
    Command command = find(words[0]);
    if (command == null || command.name().indexOf('|') >= 0) {
      return null;
    }
    if (!command.is(Command.Trait.CONTAINER)
        || words.length == 1
        || words[1].length() > MAX_NAME_BYTES) {
      return command;
    }
    return Objects.requireNonNullElse(find(Bytes.of(command.name() + "|" + words[1])), command);
  }

  static @Nullable Command find(List<Bytes> words) {
    return find(words.subList(0, Math.min(2, words.size())).toArray(Bytes[]::new));
  }

  /** Finds a command in any letter case, without making a string of its name. */
  static @Nullable Command find(Bytes name) {
    if (name.length() > MAX_NAME_BYTES) {
      return null;
    }
    for (int slot = home(name); ; slot = (slot + 1) & SLOT_MASK) {
      Command command = SLOTS[slot];
      if (command == null || Call.isWord(name, command.name())) {
        return command;
      }
    }
  }

  private static @Nullable Command[] index() {
    @Nullable Command[] slots = new Command[SLOT_MASK + 1];
    for (Family family : FAMILIES) {
      for (Command command : family.commands()) {
        int slot = home(Bytes.of(command.name()));
        while (slots[slot] != null) {
          slot = (slot + 1) & SLOT_MASK;
        }
        slots[slot] = command;
      }
    }
    return slots;
  }

  private static int home(Bytes name) {
    int hash = 0;
    for (int i = 0; i < name.length(); i++) {
      hash = 31 * hash + (name.at(i) | 0x20);
    }
    return hash & SLOT_MASK;
  }
}
