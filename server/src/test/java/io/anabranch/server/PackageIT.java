package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.anabranch.server.Processes.Running;
import io.anabranch.server.security.ClusterKey;
import io.anabranch.server.tool.Endpoint;
import io.anabranch.server.tool.NodeClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The archive, away from the checkout, with the StatefulSet's configuration. */
class PackageIT {
  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;

  /** A hosts file stands in for the cluster's DNS, and a port for each pod's address. */
  @Test
  void threePodsWithOneConfigurationFoundOneClusterAndConverge() throws Exception {
    String archive = System.getProperty("anabranch.archive");
    assumeTrue(archive != null, "-Dquick builds no archive");
    Path home = Files.createDirectory(dir.resolve("with space"));
    assertThat(
            processes
                .run("tar", "-xzf", archive, "-C", home.toString(), "--strip-components=1")
                .exitStatus())
        .isZero();
    processes.launcher = Files.createSymbolicLink(dir.resolve("link"), home.resolve("anabranch"));
    processes.workingFolder = dir;
    ClusterKey.generate(dir.resolve("cluster.key"));
    Files.writeString(dir.resolve("password"), "sesame\n");
    Files.writeString(
        dir.resolve("hosts"),
        "127.0.0.1 anabranch-0.anabranch anabranch-1.anabranch anabranch-2.anabranch\n");
    processes.javaOptions = "-Djdk.net.hosts.file=hosts";
    String config =
        Files.readString(home.resolve("deploy/kubernetes.yaml"))
            .replaceFirst("(?s).*?anabranch.conf: \\|\n(.*?)---.*", "$1")
            .replace("/run/secrets/anabranch/", "");
    List<String> ports = new ArrayList<>();
    for (int pod = 0; pod < 3; pod++) {
      ports.add(Integer.toString(Processes.freePort()));
      config = config.replace(pod + ".anabranch:7379", pod + ".anabranch:" + ports.get(pod));
    }
    Files.writeString(dir.resolve("config"), config);

    List<Running> pods = new ArrayList<>();
    for (int pod = 0; pod < 3; pod++) {
      processes.environment.putAll(
          Map.of(
              "ANABRANCH_CONFIG",
              "config",
              "ANABRANCH_NAME",
              "anabranch-" + pod,
              "ANABRANCH_ADVERTISE",
              "anabranch-" + pod + ".anabranch:" + ports.get(pod)));
      pods.add(
          processes.serve(
              dir.resolve("pod" + pod), "--bind", "127.0.0.1", "--peer-port", ports.get(pod)));
    }
    for (Running pod : pods) {
      call(pod, "INCR n");
    }

    for (Running pod : pods) {
      eventually(() -> call(pod, "GET n"), "3");
    }
    assertThat(pods).filteredOn(pod -> pod.output().contains("Founded cluster")).hasSize(1);
    assertThat(pods).noneMatch(pod -> pod.output().contains("building"));
    assertThat(processes.finish(0, "completion")).contains("--cluster-key", "status");
  }

  private static Object call(Running pod, String command) throws Exception {
    try (NodeClient client =
        new Endpoint("127.0.0.1", pod.port(), 0, "", "sesame", null).connectToNode()) {
      return client.call(command);
    }
  }
}
