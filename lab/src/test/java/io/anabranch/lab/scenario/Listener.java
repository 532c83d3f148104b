package io.anabranch.lab.scenario;

import io.anabranch.lab.world.ClientEnd;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A connection of its own to a node, which collects all that it is sent. */
final class Listener {
  private final TestNode node;
  private final TestCluster cluster;
  private final ClientEnd end;

  Listener(TestCluster cluster, TestNode node, String... lines) {
    this.cluster = cluster;
    this.node = node;
    this.end = new ClientEnd(node.engine());
    send(lines);
  }

  void send(String... lines) {
    node.enter(engine -> Stream.of(lines).forEach(line -> end.request(List.of(line.split(" ")))));
  }

  void hangUp() {
    node.enter(engine -> end.hangUp());
  }

  /** What has come since the last call, after some time for it to. */
  List<String> heard() {
    cluster.timeline.run(300);
    List<String> heard = new ArrayList<>();
    while (end.hasReply()) {
      heard.add(String.valueOf(end.takeReply()));
    }
    return heard;
  }
}
