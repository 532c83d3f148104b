package io.anabranch.examples.console;

import io.anabranch.api.Anabranch;
import io.anabranch.api.AnabranchException;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

/** An application's commands. Those here are about its node, and every application has them. */
@Command(name = "", subcommands = CommandLine.HelpCommand.class)
public abstract class Prompt implements AutoCloseable {
  private static final int LINK_TRIES = 50;
  private static final long LINK_PAUSE_MS = 20;

  protected final Terminal terminal;
  private final Anabranch node;

  protected Prompt(Anabranch node, Terminal terminal) {
    this.node = node;
    this.terminal = terminal;
  }

  @Command(description = "Lists the members.")
  public void members() {
    node.members().states().forEach((name, state) -> terminal.print(name + "\t" + state));
  }

  @Command(description = "Cuts the link to a member.")
  public void pause(@Parameters(paramLabel = "MEMBER") String member) {
    node.members().pause(member);
  }

  @Command(description = "Restores the link to a member.")
  public void resume(@Parameters(paramLabel = "MEMBER") String member) {
    node.members().resume(member);
  }

  @Command(description = "Runs without a prompt, until the process is stopped.")
  public void serve() throws InterruptedException {
    announce();
    new CountDownLatch(1).await();
  }

  /** Starts what goes on in the background, in a run that is more than one command. */
  protected void start() {}

  @Override
  public void close() {}

  /** Gives a node that has just started a moment to reach somebody. */
  void awaitLink() throws InterruptedException {
    for (int tries = 0; tries < LINK_TRIES; tries++) {
      Collection<String> states = node.members().states().values();
      if (states.contains("linked") || !states.contains("unreachable")) {
        return;
      }
      Thread.sleep(LINK_PAUSE_MS);
    }
    terminal.note("No other member can be reached; working alone.");
  }

  /** A run may be too short for writes to cross by themselves. */
  void exchange() {
    for (Map.Entry<String, String> member : node.members().states().entrySet()) {
      try {
        if (member.getValue().equals("linked")) {
          node.members().sync(member.getKey());
        }
      } catch (AnabranchException problem) {
        terminal.note("Going on without " + member.getKey() + ": " + problem.getMessage());
      }
    }
  }

  int execute(List<String> words) {
    return terminal.parserOf(this).execute(words.toArray(String[]::new));
  }

  /** Returns the worst exit status. */
  int readCommands() throws IOException {
    announce();
    terminal.note("Type help for the commands, and quit to stop.");
    int worst = ExitCode.OK;
    for (String line = terminal.in().readLine();
        line != null && !line.strip().equals("quit");
        line = terminal.in().readLine()) {
      try {
        List<String> words = Words.of(line.replace("\uFEFF", ""));
        worst = Math.max(worst, words.isEmpty() ? ExitCode.OK : execute(words));
      } catch (IllegalArgumentException problem) {
        terminal.note("error: " + problem.getMessage());
        worst = ExitCode.USAGE;
      }
    }
    return worst;
  }

  private void announce() {
    start();
    terminal.note(node.members().self() + " is ready. Others can --join " + node.peerAddress());
  }
}
