package io.anabranch.server.cli;

import io.anabranch.server.status.Advice;
import io.anabranch.server.status.InfoFields;
import io.anabranch.server.status.NetworkSummary;
import io.anabranch.server.status.NodeStatus;
import io.anabranch.server.status.NodeStatus.Peer;
import io.anabranch.server.text.Plural;
import io.anabranch.server.text.Printable;
import io.anabranch.server.tool.Endpoint;
import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code anabranch status}. */
@Command(
    name = "status",
    description = "Says who is behind, by how much, and what to do about it.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class StatusCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private NodeAddress node;

  @Option(names = "--check", description = "Exits with 1 if anything needs attention.")
  private boolean check;

  @Override
  public Integer call() throws IOException {
    Endpoint endpoint = node.endpoint();
    NodeStatus status;
    NodeClient client = endpoint.connectToNode();
    try (client) {
      status = NodeStatus.read(client);
    } catch (IOException problem) {
      throw new IOException("no status from " + endpoint + ": " + problem.getMessage(), problem);
    }
    InfoFields info = status.info();
    print(
        status.name()
            + ": "
            + info.text("membership")
            + (info.text("cluster").isEmpty() ? "" : ", cluster " + info.text("cluster"))
            + ", up "
            + Advice.duration(1000 * info.number("uptime_in_seconds")));
    long limitMb = Math.round(info.number("effective_maxmemory") / 1e6);
    print(
        String.format(
            Locale.ROOT,
            "Keys: %,d. Memory: %.1f MB%s. Log: %.1f MB. Conflicts since the start: %,d.",
            info.keys(),
            info.number("used_memory") / 1e6,
            limitMb > 0 ? " of " + limitMb + " MB" : "",
            info.number("aof_current_size") / 1e6,
            info.number("conflicts")));
    NetworkSummary.of(info).forEach(this::print);
    printMembers(status.others());
    List<String> advice = Advice.on(status);
    print("");
    (advice.isEmpty() ? List.of("Nothing needs attention.") : advice).forEach(this::print);
    return check && !advice.isEmpty() ? ExitCode.SOFTWARE : ExitCode.OK;
  }

  private void printMembers(List<Peer> peers) {
    print("");
    if (peers.isEmpty()) {
      print("It knows of no other member.");
      return;
    }
    List<List<String>> rows = new ArrayList<>();
    rows.add(
        List.of(
            "MEMBER", "ADDRESS", "STATE", "BEHIND", "FOR", "AHEAD", "HEARD", "LIVE", "TRIP", "LOAD",
            "LIMIT"));
    for (Peer peer : peers) {
      rows.add(
          List.of(
              peer.name(),
              peer.address(),
              peer.state() + (peer.way().through().isEmpty() ? "" : " via " + peer.way().through()),
              writes(peer.lagWrites()),
              peer.lagWrites() == 0 ? "-" : Advice.duration(peer.lagMs()),
              writes(peer.aheadWrites()),
              peer.silentMs() < 0 ? "never" : Advice.duration(peer.silentMs()) + " ago",
              peer.way().isLive() ? "yes" : "-",
              figure(peer.way().roundTripMs(), 0, " ms"),
              figure(peer.way().load(), 1, "/s"),
              figure(peer.way().bandwidth(), 1, " B/s")));
    }
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int i = 0; i < row.size(); i++) {
        int column = i;
        int width = rows.stream().mapToInt(each -> each.get(column).length()).max().orElseThrow();
        line.append(row.get(i)).append(" ".repeat(width + 2 - row.get(i).length()));
      }
      print(line.toString().stripTrailing());
    }
  }

  private static String figure(long value, long least, String unit) {
    return value < least ? "-" : String.format(Locale.ROOT, "%,d%s", value, unit);
  }

  private static String writes(long count) {
    return count == 0 ? "-" : Plural.of(count, "write", "writes");
  }

  private void print(String line) {
    spec.commandLine().getOut().println(Printable.of(line));
  }
}
