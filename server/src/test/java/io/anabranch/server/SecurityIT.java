package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.Processes.Running;
import io.anabranch.server.node.Folders;
import io.anabranch.server.security.ClusterKey;
import io.anabranch.server.security.Tls;
import io.anabranch.server.text.Utf8;
import io.anabranch.server.tool.Endpoint;
import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Real nodes and tools with passwords, keys and certificates, and with the wrong ones. */
class SecurityIT {
  private static final String PASSWORD = "s3same-p\u00e4ss";

  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;

  @Test
  void onlyANodeWithTheClusterKeyJoins() throws Exception {
    assertThat(processes.finish(0, "keygen", path("right"))).contains("Wrote");
    ClusterKey.generate(dir.resolve("wrong"));
    Running first = processes.serve(dir.resolve("a"), "--cluster-key", path("right"));
    first.call("SET k v");
    String address = first.peerAddress();

    Running wrong =
        processes.serve(dir.resolve("b"), "--join", address, "--cluster-key", path("wrong"));
    Running plain = processes.serve(dir.resolve("c"), "--join", address);
    Running right =
        processes.serve(dir.resolve("d"), "--join", address, "--cluster-key", path("right"));

    assertThat(right.call("GET k")).isEqualTo("v");
    eventually(() -> wrong.output().contains("its certificate is not trusted here"), true);
    eventually(() -> plain.output().contains("--cluster-key"), true);
    eventually(
        () -> first.output().contains("Refused a node at 127.0.0.1: it does not speak TLS"), true);
    assertThat(List.of(dir.resolve("b/identity"), dir.resolve("c/identity")))
        .noneMatch(Files::exists);
    assertThat((List<?>) first.call("AB.MEMBERS")).hasSize(2);
    assertThat(first.output().lines())
        .as("each refusal once")
        .doesNotHaveDuplicates()
        .hasSizeLessThan(12);
  }

  @Test
  void theToolsWorkWithAPasswordAndTlsAndTakeOnlyGenuineBundles() throws Exception {
    TestCertificate tls = TestCertificate.create(dir);
    ClusterKey.generate(dir.resolve("key"));
    Files.writeString(dir.resolve("password"), PASSWORD + "\n");
    Files.writeString(dir.resolve("wrong"), "not-it\n");
    processes.environment.put(
        "ANABRANCH_CONFIG",
        Files.writeString(
                dir.resolve("config"),
                "password-file %s\ntls-cert %s\ntls-key %s\ntls\ntls-ca %2$s\n"
                    .formatted(path("password"), tls.certificate(), tls.key()))
            .toString());
    Running node = processes.serve(dir.resolve("a"), "--cluster-key", path("key"));
    processes.environment.put("ANABRANCH_PORT", Integer.toString(node.port()));
    Endpoint endpoint =
        new Endpoint(
            "127.0.0.1",
            node.port(),
            0,
            "",
            Utf8.encode(PASSWORD),
            Tls.toServer(tls.certificate()));

    try (NodeClient client = endpoint.connectToNode()) {
      client.call("SET k plain-to-see");
      assertThatThrownBy(() -> node.call("AUTH " + PASSWORD)).isInstanceOf(IOException.class);
      assertThat(processes.finish(1, "status", "--password-file", path("wrong")))
          .contains("refused the user or the password");
      assertThat(processes.finish(0, "status", "--check"))
          .contains("Keys: 1.", "Nothing needs attention");
      assertThat(
              processes.finish(
                  0,
                  "bench",
                  "A",
                  "--keys=50",
                  "--value-size=40k",
                  "--connections=2",
                  "--pipeline=8",
                  "--duration=200ms",
                  "--warm-up=0"))
          .contains("requests a second");

      processes.finish(0, "backup", path("backup"));
      byte[] sealed = Files.readAllBytes(dir.resolve("backup"));
      assertThat(Bytes.of(sealed).toString()).doesNotContain("plain-to-see");
      sealed[sealed.length - 40] ^= 1;
      Files.write(dir.resolve("altered"), sealed);
      assertThat(processes.finish(1, "bundle", "import", path("altered"))).contains("was altered");
      assertThat(processes.finish(0, "bundle", "import", path("backup"))).contains("Imported");
      assertThat(processes.finish(1, "restore", "--dir", path("b"), path("backup")))
          .contains("is encrypted");
      processes.finish(
          0, "restore", "--dir", path("b"), "--cluster-key", path("key"), path("backup"));
      assertThat(Folders.inspect(dir.resolve("b")).keys()).isOne();

      assertThat(client.call("GET k")).isEqualTo("plain-to-see");
      assertThatThrownBy(() -> client.call("SHUTDOWN")).isInstanceOf(IOException.class);
    }
    assertThat(node.exitStatus()).isZero();
    assertThat(node.output())
        .contains("Refused a client", "Stopped")
        .doesNotContain("s3same", "not-it", "73337361");
  }

  /** Neither run gets as far as listening, since neither has an address to advertise. */
  @Test
  void bindingBeyondLoopbackNeedsProtectionOrTheFlag() throws Exception {
    assertThat(processes.finish(2, "serve", "--dir", path("a"), "--bind", "0.0.0.0"))
        .contains("--password-file", "anabranch keygen", "--insecure");
    assertThat(processes.finish(2, "serve", "--dir", path("a"), "--bind", "0.0.0.0", "--insecure"))
        .contains("needs --advertise");
    assertThat(dir).isEmptyDirectory();
  }

  private String path(String name) {
    return dir.resolve(name).toString();
  }
}
