package io.anabranch.server.tracking;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Crashes, edits during a command, and records that were duplicated or restored. */
class MishapsTest {
  private interface Command {
    String run(Desk desk) throws IOException;
  }

  private static final class Crash extends RuntimeException {}

  @TempDir Path dir;
  private int desks;

  @ParameterizedTest
  @EnumSource
  void aCrashAtAnyStepLosesNothingAndTheSameCommandFinishesTheJob(ClockKind kind)
      throws IOException {
    crashEverywhere(kind, "0", desk -> desk.sync("b/f", "a/f"), Map.of("a/f", "new", "b/f", "new"));
    crashEverywhere(kind, "0", desk -> desk.join("a/f", "b/f"), Map.of("b/f", "new"));
    crashEverywhere(
        kind, "0", desk -> desk.copy("a/f", "b/g"), Map.of("a/f", "new", "b/f", "0", "b/g", "new"));
    crashEverywhere(kind, "0", desk -> desk.move("a/f", "b/g"), Map.of("b/f", "0", "b/g", "new"));
    crashEverywhere(
        kind,
        "own",
        desk -> desk.sync("a/f", "b/f", "../merged"),
        Map.of("a/f", "both", "b/f", "both"));
    crashEverywhere(
        kind, "own", desk -> desk.join("a/f", "b/f", "../merged"), Map.of("b/f", "both"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"a/f", "b/f"})
  void anEditDuringACommandIsNeverOverwritten(String edited) throws IOException {
    for (Command command :
        List.<Command>of(desk -> desk.sync("a/f", "b/f"), desk -> desk.join("a/f", "b/f"))) {
      for (int step = 0; ; step++) {
        Desk desk = twoCopies(ClockKind.TREE, "0");
        if (!interrupt(desk, command, step, () -> desk.write(edited, "late"))) {
          assertThat(step).isGreaterThan(3);
          break;
        }
        assertThat(desk.read(edited)).isEqualTo("late");
      }
    }
  }

  @Test
  void aSecondCommandInTheSameFolderIsTurnedAway() throws IOException {
    Desk desk = twoCopies(ClockKind.TREE, "0");
    Plan.Work rival =
        () -> assertThatThrownBy(() -> desk.copy("b/f", "b/g")).hasMessageContaining("at work");
    assertThat(interrupt(desk, same -> same.sync("a/f", "b/f"), 0, rival)).isTrue();
  }

  @ParameterizedTest
  @EnumSource
  void aPlainCopyOfAFolderIsNoticedOrHarmless(ClockKind kind) throws IOException {
    Desk desk = new Desk(dir);
    desk.start(kind, "a/f");
    desk.copyPlainly("a", "b");
    desk.copyPlainly("a", "c");
    desk.write("a/f", "one");
    desk.copy("a/f", "a/g");
    desk.write("a/f", "two");
    desk.write("b/f", "mine");

    assertThat(desk.sync("a/f", "b/f")).contains("conflict", "plain copy");
    assertThat(desk.sync("a/f", "c/f")).isEqualTo("updated c/f from a/f");
    desk.write("a/f", "left");
    desk.write("c/f", "right");
    assertThat(desk.status("a/f", "c/f")).endsWith("were both edited");
  }

  /** A content lists the edits in it, so whether one descends from another is plain to see. */
  @ParameterizedTest
  @CsvSource({"TREE,false", "STAMPS,false", "TREE,true", "STAMPS,true"})
  void randomRunsNeverDropAnEdit(ClockKind kind, boolean withPlainCopies) throws IOException {
    for (int seed = 0; seed < 8; seed++) {
      Random random = new Random(seed);
      Desk desk = new Desk(dir.resolve("seed" + seed));
      desk.start(kind, "0/f", "1/f", "2/f");
      desk.copyPlainly("0", "backup");
      for (int step = 1; step < 36; step++) {
        int at = random.nextInt(3);
        String one = at + "/f";
        String other = (at + 1 + random.nextInt(2)) % 3 + "/f";
        int choice = random.nextInt(withPlainCopies ? 7 : 5);
        if (choice < 2) {
          desk.write(one, desk.read(one) + " " + step);
        } else if (choice < 5) {
          syncAndCheck(desk, one, other, step, !withPlainCopies);
        } else {
          desk.copyPlainly(choice == 5 ? "backup" : other.substring(0, 1), Integer.toString(at));
        }
      }
    }
  }

  private static void syncAndCheck(Desk desk, String one, String other, int step, boolean exact)
      throws IOException {
    Set<String> first = Set.of(desk.read(one).split(" "));
    Set<String> second = Set.of(desk.read(other).split(" "));
    Set<String> both = new TreeSet<>(first);
    both.addAll(second);
    boolean conflict = desk.sync(one, other).startsWith("conflict");
    if (exact) {
      assertThat(conflict).isEqualTo(!both.equals(first) && !both.equals(second));
    }
    if (conflict) {
      desk.write("merged", String.join(" ", both) + " " + step);
      desk.sync(one, other, "merged");
    }
    assertThat(desk.read(one)).isEqualTo(desk.read(other));
    assertThat(desk.read(one).split(" ")).containsAll(both);
  }

  private void crashEverywhere(
      ClockKind kind, String second, Command command, Map<String, String> result)
      throws IOException {
    Files.writeString(dir.resolve("merged"), "both");
    for (int step = 0; ; step++) {
      Desk desk = twoCopies(kind, second);
      Desk crashed = new Desk(dir.resolve("desk" + desks++));
      Map<String, String> before = desk.contents();
      // The command tidies up after an exception, so the state to go on from is taken before it.
      Plan.Work crash =
          () -> {
            new Desk(dir)
                .copyPlainly(
                    desk.root().getFileName().toString(), crashed.root().getFileName().toString());
            throw new Crash();
          };
      if (!interrupt(desk, command, step, crash)) {
        assertThat(step).isGreaterThan(3);
        assertThat(desk.contents()).isEqualTo(result);
        return;
      }
      Map<String, String> left = crashed.contents();
      assertThat(left)
          .allSatisfy((name, text) -> assertThat(text).isIn(before.get(name), result.get(name)));
      assertThat(left.values()).containsAnyOf("new", "both");
      if (left.containsKey("a/f")) {
        command.run(crashed);
      }
      assertThat(crashed.contents()).as("step %d", step).isEqualTo(result);
      assertThat(crashed.everything().keySet()).noneMatch(name -> name.contains("incoming"));
      crashed.write("b/f", "afterwards");
      if ("new".equals(result.get("a/f")) && "new".equals(result.get("b/f"))) {
        assertThat(crashed.status("a/f", "b/f")).isEqualTo("b/f is newer than a/f");
      }
    }
  }

  /** Returns whether the command got as far as that step. */
  private static boolean interrupt(Desk desk, Command command, int step, Plan.Work mishap) {
    AtomicInteger steps = new AtomicInteger();
    Runnable hook =
        () -> {
          try {
            if (steps.getAndIncrement() == step) {
              mishap.run();
            }
          } catch (IOException problem) {
            throw new UncheckedIOException(problem);
          }
        };
    try {
      command.run(new Desk(desk.root(), new Tracker(hook)));
    } catch (IOException noticed) {
      assertThat(noticed).hasMessageContaining("changed meanwhile");
    } catch (Crash expected) {
      return true;
    }
    return steps.get() > step;
  }

  private Desk twoCopies(ClockKind kind, String second) throws IOException {
    Desk desk = new Desk(dir.resolve("desk" + desks++));
    desk.start(kind, "a/f", "b/f");
    desk.write("a/f", "new");
    desk.write("b/f", second);
    return desk;
  }
}
