package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.resp.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Scripts with a clock that moves only when read, and a store of three commands. */
final class Rig implements Clock, Events, AutoCloseable {
  final Scripts scripts = new Scripts(this, this, Long.MAX_VALUE, Long.MAX_VALUE);
  final List<String> log = new ArrayList<>();
  Scripts.Caller caller = Rig::answer;
  long msPerReading;
  private long nowMs;

  String eval(String source, String... arguments) {
    return eval(2, source, arguments);
  }

  String eval(int protocol, String source, String... arguments) {
    String sha = scripts.loadForEval(Bytes.of(source));
    List<Bytes> words = Stream.of(arguments).map(Bytes::of).toList();
    return scripts.run(sha, List.of(), words, protocol, caller).toString();
  }

  private static Bytes answer(Bytes[] words, int protocol) {
    ByteWriter out = new ByteWriter();
    switch (words[0].toString()) {
      case "echo" -> new Reply(out).bulk(words[1]);
      case "raw" -> out.write(words[1]);
      default ->
          new Reply(out).error("WRONGTYPE Operation against a key holding the wrong kind of value");
    }
    return out.view();
  }

  @Override
  public long wallMs() {
    return 0;
  }

  @Override
  public long monotonicMs() {
    nowMs += msPerReading;
    return nowMs;
  }

  @Override
  public void info(String message) {
    log.add("info " + message);
  }

  @Override
  public void warn(String message) {
    log.add("warn " + message);
  }

  @Override
  public void defect(String message, RuntimeException cause) {
    throw cause;
  }

  @Override
  public void ready() {}

  @Override
  public void fatal(String reason) {
    throw new AssertionError(reason);
  }

  @Override
  public void close() {
    scripts.close();
  }
}
