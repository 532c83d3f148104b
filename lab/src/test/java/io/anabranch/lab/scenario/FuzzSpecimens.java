package io.anabranch.lab.scenario;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Compression;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Wire;
import io.anabranch.lab.world.SimulatedDisk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * What real nodes wrote, as the fuzzer's starting points, and the node that they fit. A fuzzer
 * cannot guess checksums, so an input is frames' payloads, each after its length in two bytes.
 */
final class FuzzSpecimens {
  static final String LOG = "shard-1-0000000000000000.log";

  private static final List<String> WRITES =
      List.of(
          "SET s v",
          "SET s w PX 90000000",
          "INCRBY n 5",
          "INCRBYFLOAT f 1.5",
          "HSET h a 1 b 2",
          "HINCRBY h a 2",
          "HPEXPIRE h 90000000 FIELDS 1 b",
          "SADD set x y",
          "SREM set x",
          "ZADD z 1 m",
          "ZINCRBY z 2 m",
          "RPUSH l a b",
          "LPOP l",
          "DEL old count",
          "PUBLISH c m",
          "AB.FETCH s");

  /** The first node's folder from before the second joined. */
  final SimulatedDisk folder;

  final byte[] link;
  final byte[] log;
  final byte[] bundle;
  final String context;
  final String token;

  FuzzSpecimens() {
    TestCluster cluster = new TestCluster().start("a");
    TestNode first = cluster.node("a");
    first.pipeline(List.of("SET old v", "SET kept v", "INCR count"));
    context = (String) ((List<?>) first.call("AB.GET kept")).get(0);
    token = (String) first.call("AB.TOKEN");
    folder = first.disk.copy(false);

    ByteWriter sent = new ByteWriter();
    TestNode second = cluster.add("b", "a");
    second.tap = wire -> copying(wire, sent);
    second.start();
    cluster.timeline.run(1000);
    WRITES.forEach(second::call);
    cluster.settle();
    link = payloadsOf(sent.view(), false);
    bundle = payloadsOf(Bytes.of(second.export("")), true);
    try {
      DiskFile file = first.disk.open(LOG);
      byte[] bytes = new byte[(int) file.size()];
      file.read(0, bytes, 0, bytes.length);
      log = payloadsOf(Bytes.of(bytes), false);
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
  }

  /** The input's payloads as frames, the first after the magic. */
  static List<Bytes> frames(byte[] input) {
    List<Bytes> frames = new ArrayList<>();
    for (ByteBuffer in = ByteBuffer.wrap(input); in.remaining() > Short.BYTES; ) {
      int length = Short.toUnsignedInt(in.getShort());
      byte[] payload = new byte[Math.min(length, in.remaining())];
      in.get(payload);
      ByteWriter out = new ByteWriter().write(frames.isEmpty() ? Preamble.MAGIC : Bytes.EMPTY);
      int start = Frame.begin(out);
      Frame.end(out.write(Bytes.of(payload)), start);
      frames.add(out.view());
    }
    return frames;
  }

  /** A bundle's blocks are unpacked, so that the fuzzer reaches their items. */
  private static byte[] payloadsOf(Bytes stream, boolean isBundle) {
    ByteWriter out = new ByteWriter();
    Frame.forEachIn(
        stream.slice(Preamble.MAGIC.length(), stream.length()),
        frame -> {
          ByteReader in = Frame.payload(frame);
          ByteWriter payload = new ByteWriter();
          if (isBundle && out.size() > 0) {
            payload.writeByte(in.readByte()).writeVarint(in.readVarint()).writeByte(0);
            payload.write(Compression.read(in, new ByteWriter()));
          } else {
            payload.write(in.readRest());
          }
          out.writeByte(payload.size() >> 8).writeByte(payload.size()).write(payload.view());
        });
    return out.view().toArray();
  }

  private static Wire copying(Wire wire, ByteWriter copy) {
    return (Wire)
        Proxy.newProxyInstance(
            Wire.class.getClassLoader(),
            new Class<?>[] {Wire.class},
            (proxy, method, arguments) -> {
              if (method.getName().equals("send")) {
                copy.write((Bytes) arguments[0]);
              }
              return method.invoke(wire, arguments);
            });
  }
}
