package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.Words;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.Processes.Running;
import io.anabranch.server.tool.NodeClient;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The stated limits, passed one after another at a node with a small heap, which must serve on. */
class LimitsIT {
  private static final int MEGABYTE = 1 << 20;

  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;
  private Running node;

  @Test
  void eachLimitGivesARefusal() throws Exception {
    processes.javaOptions = "-Xmx64m";
    int httpPort = Processes.freePort();
    node = processes.serve(dir, "--http-port", Integer.toString(httpPort), "--maxclients", "20");
    node.call("SET kept " + "v".repeat(MEGABYTE));

    requests();
    replies();
    scripts();
    peers();
    bundles();
    assertThat(
            RawHttp.send(httpPort, "PUT /v1/keys/k HTTP/1.1", "Content-Length: 2000000000")
                .status())
        .isEqualTo(413);
    assertThat(RawHttp.send(httpPort, "GET /" + "k".repeat(40_000) + " HTTP/1.1").status())
        .isEqualTo(414);
    assertThat(RawHttp.send(httpPort, "GET / HTTP/1.1", "X: " + "x".repeat(40_000)).status())
        .isEqualTo(431);
    assertThat(RawHttp.send(httpPort, "GET /v1/keys/kept HTTP/1.1").body())
        .contains("more than the limit");
    connections();

    eventually(() -> node.call("STRLEN kept"), (long) MEGABYTE);
    assertThat(node.output()).doesNotContain("ERROR");
  }

  @Test
  void clientsCannotTakeTheDescriptorsThatTheLogNeeds() throws Exception {
    assumeTrue(Processes.isInstalled("prlimit"), "prlimit is not installed");
    node =
        processes.run(
            "prlimit",
            "--nofile=200:200",
            processes.launcher.toString(),
            "serve",
            "--dir",
            dir.toString(),
            "--port=0",
            "--peer-port=0",
            "--http-port=0");
    List<NodeClient> clients = new ArrayList<>();
    List<Object> replies = new ArrayList<>();
    while (clients.size() < 250) {
      clients.add(new NodeClient(node.port()));
      replies.add(
          clients.size() <= 100
              ? clients.get(clients.size() - 1).call("PING")
              : clients.get(clients.size() - 1).read());
    }

    assertThat(replies.subList(0, 100)).containsOnly("PONG");
    assertThat(replies.subList(100, 250))
        .containsOnly(new ReplyReader.Failure("ERR max number of clients reached"));
    assertThat(List.of(clients.get(0).call("SET k v"), clients.get(0).call("AB.COMPACT")))
        .containsOnly("OK");
    assertThat(node.output()).contains("leaves room for 100 clients");
    clients.forEach(NodeClient::close);
  }

  @Test
  void aPipelineLargerThanTheBuffersIsAnsweredInFullAfterItsClientStopsSending() throws Exception {
    processes.javaOptions = "-Xmx64m";
    node = processes.serve(dir);
    String value = "v".repeat(1000);
    int writes = 8000;
    int reads = 30_000;
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), node.port())) {
      socket.setSoTimeout(30_000);
      String requests =
          "CLIENT PAUSE 500\r\n"
              + ("SET k " + value + "\r\n").repeat(writes)
              + "GET k\r\n".repeat(reads);
      socket.getOutputStream().write(requests.getBytes(StandardCharsets.US_ASCII));
      socket.shutdownOutput();

      // Small reads make the node wait for room in the socket again and again.
      long received = 0;
      byte[] piece = new byte[64];
      for (int count = 0; count >= 0; count = socket.getInputStream().read(piece)) {
        received += count;
      }
      assertThat(received)
          .isEqualTo(
              (1L + writes) * "+OK\r\n".length()
                  + (long) reads * ("$1000\r\n" + value + "\r\n").length());
    }
  }

  private void requests() throws Exception {
    assertThat(raw("*3\r\n$3\r\nSET\r\n$500000000\r\n"))
        .as("a key")
        .contains("invalid bulk length");
    assertThat(raw("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$500000000\r\n"))
        .as("a value")
        .contains("invalid bulk length");
    assertThat(raw("*2000000000\r\n")).as("arguments").contains("invalid multibulk length");
    assertThat(raw("*1\r\n".repeat(1000))).as("nesting").contains("expected '$'");
    assertThat(raw("x".repeat(66_000))).as("an inline command").contains("too big inline request");
    try (NodeClient client = new NodeClient(node.port())) {
      for (int i = 0; i < 1000; i++) {
        assertThat(client.call(List.of("AB.PUT", "siblings", "", "v"))).isEqualTo("OK");
      }
      assertThat(client.call(List.of("AB.PUT", "siblings", "", "v")))
          .asString()
          .contains("1000 siblings");
    }
  }

  private void replies() throws Exception {
    assertThat(node.call("MGET" + " kept".repeat(100))).asString().contains("more than the limit");
    try (NodeClient deaf = new NodeClient(node.port())) {
      deaf.call("SUBSCRIBE news");
      eventually(() -> node.call("PUBLISH news " + "m".repeat(MEGABYTE)), 0L);
    }
  }

  private void scripts() throws Exception {
    assertThat(eval("local t = {} for i = 1, 2000 do t = {t} end return t"))
        .contains("nested more than");
    assertThat(eval("return cjson.decode(('['):rep(100000))")).contains("nested");
    assertThat(eval("local s = ('x'):rep(2e7) return s" + "..s".repeat(100)))
        .contains("memory limit");
    assertThat(eval("return ('x'):rep(2.5e7)")).contains("limit");
    assertThat(eval("return redis.call('set', 'k', ('x'):rep(2.5e7))")).contains("limit");
    assertThat(
            eval(
                "local s, t = ('x'):rep(1e6), {} for i = 1, 999 do t[i] = s end return cjson.encode(t)"))
        .contains("limit");
  }

  private void peers() throws Exception {
    ByteWriter bomb = new ByteWriter();
    int start = Frame.begin(bomb);
    // A compressed pack of batches that claims a gigabyte.
    Frame.end(bomb.writeByte(7).writeVarint(1 << 30).writeLong(0), start);
    // Its start shows that it is a published message. A batch of that size would be passed over.
    Bytes hugeMessage = new ByteWriter().write(hugeFrameHeader()).writeByte(17).writeLong(0).view();
    for (Bytes frame : List.of(bomb.view(), hugeMessage)) {
      ByteWriter hello = new ByteWriter();
      Member guest =
          new Member(frame.length(), "guest", Address.parse(node.peerAddress()), 1, 0, false);
      Preamble.write(
          hello,
          Format.NEWEST,
          greeting -> guest.writeTo(greeting.writeByte(1).writeBoolean(false).writeVarint(1)));
      try (Socket peer =
          new Socket(InetAddress.getLoopbackAddress(), Address.parse(node.peerAddress()).port())) {
        peer.getOutputStream().write(hello.write(frame).view().toArray());
        peer.getInputStream().readAllBytes();
      }
    }
    eventually(() -> node.output().contains("this node's heap allows"), true);
    assertThat(node.output()).contains("a compressed block claims 1073741824 bytes");
  }

  private void bundles() throws Exception {
    try (NodeClient client = new NodeClient(node.port())) {
      client.call(
          List.of("AB.BUNDLE", "WRITE", "0", Preamble.MAGIC.toString() + hugeFrameHeader()));
      assertThat(client.call("AB.BUNDLE IMPORT")).asString().contains("this node's heap allows");
    }
  }

  private void connections() throws Exception {
    List<NodeClient> clients = new ArrayList<>();
    while (clients.size() < 21) {
      clients.add(new NodeClient(node.port()));
    }
    assertThat(clients.get(20).read()).asString().contains("max number of clients");
    clients.forEach(NodeClient::close);
  }

  private static Bytes hugeFrameHeader() {
    byte[] header = new byte[Frame.HEADER_BYTES];
    Words.putInt(header, 0, 900 * MEGABYTE);
    CRC32C checksum = new CRC32C();
    checksum.update(header, 0, 8);
    Words.putInt(header, 8, (int) checksum.getValue());
    return Bytes.of(header);
  }

  private String eval(String script) throws Exception {
    try (NodeClient client = new NodeClient(node.port())) {
      return ((ReplyReader.Failure) client.call(List.of("EVAL", script, "0"))).message();
    }
  }

  private String raw(String input) throws Exception {
    try (NodeClient client = new NodeClient(node.port())) {
      client.send(Bytes.of(input));
      return String.valueOf(client.read());
    }
  }
}
