package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.resp.ProtocolException;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.resp.RequestParser;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/** Each of our parsers, within a real node. Whatever comes, the node must serve on. */
public enum FuzzTarget {
  RESP {
    @Override
    List<byte[]> seeds() {
      return Stream.of(
              "*2\r\n$3\r\nGET\r\n$1\r\nk\r\n*0\r\n",
              "SET \"a\\x41\\n\" 'b c'\r\nPING\n",
              "%1\r\n+a\r\n*1\r\n:1\r\n")
          .map(text -> Bytes.of(text).toArray())
          .toList();
    }

    @Override
    String take(byte[] input) {
      String whole = parse(input, Math.max(1, input.length));
      assertThat(parse(input, 1)).as("read a byte at a time").isEqualTo(whole);
      try {
        ReplyReader.read(new ByteArrayInputStream(input));
      } catch (IOException noReply) {
        return whole;
      }
      return whole + " and a reply";
    }
  },

  PEER {
    @Override
    List<byte[]> seeds() {
      return List.of(SPECIMENS.link);
    }

    @Override
    String take(byte[] input) {
      TestCluster cluster = new TestCluster();
      TestNode node = specimen(cluster).start();
      Receiver link = node.engine().acceptPeer(new RecordingWire());
      for (Bytes frame : FuzzSpecimens.frames(input)) {
        node.enter(engine -> link.receive(ByteBuffer.wrap(frame.toArray())));
        cluster.timeline.run(Engine.TICK_MS);
      }
      return readAll(node);
    }
  },

  LOG {
    @Override
    List<byte[]> seeds() {
      return List.of(SPECIMENS.log);
    }

    @Override
    String take(byte[] input) throws IOException {
      TestNode node = specimen(new TestCluster());
      ByteWriter log = new ByteWriter();
      FuzzSpecimens.frames(input).forEach(log::write);
      node.disk.create(FuzzSpecimens.LOG).write(0, log.view());
      try {
        node.start();
      } catch (UncheckedIOException refused) {
        assertThat(refused).hasCauseInstanceOf(DataException.class);
        return "refused";
      }
      return readAll(node);
    }
  },

  BUNDLE {
    @Override
    List<byte[]> seeds() {
      return List.of(SPECIMENS.bundle);
    }

    @Override
    String take(byte[] input) {
      TestNode node = specimen(new TestCluster()).start();
      Object before = node.call("AB.DIGEST");
      if (!List.of("merged", "known")
          .contains(node.take(withChecksum(FuzzSpecimens.frames(input))))) {
        assertThat(node.call("AB.DIGEST")).as("after a refusal").isEqualTo(before);
      }
      return readAll(node);
    }
  },

  CONTEXT {
    @Override
    List<byte[]> seeds() {
      return Stream.of(SPECIMENS.context, SPECIMENS.token)
          .map(Base64.getUrlDecoder()::decode)
          .toList();
    }

    @Override
    String take(byte[] input) {
      TestNode node = specimen(new TestCluster()).start();
      String encoded = Base64.getUrlEncoder().withoutPadding().encodeToString(input);
      for (String text : List.of(encoded, "!" + Bytes.of(input).toString().replace(' ', '_'))) {
        assertThat(node.call("AB.DEL kept " + text).equals("OK"))
            .isEqualTo(text.isEmpty() || text.equals(SPECIMENS.context));
        assertThat(node.call("AB.AFTER " + text + " 0").equals("OK"))
            .isEqualTo(text.equals(SPECIMENS.token));
      }
      return readAll(node);
    }
  };

  private static final FuzzSpecimens SPECIMENS = new FuzzSpecimens();

  abstract List<byte[]> seeds();

  /** Throws on a finding. Returns what came of the input, so that a test can see how far it got. */
  abstract String take(byte[] input) throws IOException;

  /** Jazzer's entry. The first byte chooses the target. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    if (input.length > 0) {
      values()[(input[0] & 0xFF) % values().length].take(
          Arrays.copyOfRange(input, 1, input.length));
    }
  }

  private static TestNode specimen(TestCluster cluster) {
    // Another seed of randomness, or the node would take its old origin again.
    cluster.timeline.random().nextLong();
    TestNode node = cluster.add("a");
    node.disk = SPECIMENS.folder.copyOnto(cluster.timeline, false);
    return node;
  }

  /** Reads every key, and writes; returns the keys. */
  private static String readAll(TestNode node) {
    assertThat(node.call("AB.DIGEST")).asString().matches("[0-9a-f]+");
    assertThat(node.call("SET after v")).isIn("OK");
    return ((List<?>) node.call("KEYS *"))
        .stream().map(String::valueOf).sorted().toList().toString();
  }

  private static String parse(byte[] input, int step) {
    RequestParser parser = new RequestParser(1 << 16);
    List<String> requests = new ArrayList<>();
    try {
      int start = 0;
      for (int end = step; end <= input.length; end += step) {
        for (Bytes[] words = parser.parse(input, start, end);
            words != null;
            words = parser.parse(input, start, end)) {
          requests.add(Arrays.toString(words));
          start = parser.end();
        }
      }
    } catch (ProtocolException problem) {
      requests.add(problem.getMessage());
    }
    return requests.toString();
  }

  /** A bundle's last frame holds a checksum of the others' headers. */
  private static String withChecksum(List<Bytes> frames) {
    ByteWriter out = new ByteWriter();
    CRC32C headers = new CRC32C();
    for (int i = 0; i < frames.size(); i++) {
      Bytes frame = frames.get(i);
      if (i == 0 || i < frames.size() - 1) {
        headers.update(frame.array(), i == 0 ? Preamble.MAGIC.length() : 0, Frame.HEADER_BYTES);
        out.write(frame);
        continue;
      }
      try {
        ByteReader in = Frame.payload(frame);
        int type = in.readByte();
        in.readVarint();
        int start = Frame.begin(out);
        Frame.end(out.writeByte(type).writeVarint(headers.getValue()).write(in.readRest()), start);
      } catch (MalformedException unfit) {
        out.write(frame);
      }
    }
    return out.view().toString();
  }
}
