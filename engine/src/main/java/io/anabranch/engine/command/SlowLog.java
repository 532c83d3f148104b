package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.serial.Work;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.stream.LongStream;

/** The latest commands that took long. */
final class SlowLog {
  static final long MAX_LENGTH = 10_000;

  private static final int MAX_WORDS = 32;
  private static final int ITEM_BYTES = 200;

  private record Item(
      long id, long atSeconds, long micros, List<Bytes> words, String address, String name) {
    long bytes() {
      return Work.bytesOf(words) + ITEM_BYTES + name.length();
    }
  }

  /** Negative for none. */
  long thresholdMicros = 10_000;

  long maxLength = 128;

  private final Deque<Item> items = new ArrayDeque<>();
  private long nextId;
  private long bytes;

  void note(Call call, long micros) {
    if (micros < thresholdMicros || thresholdMicros < 0 || mayHoldPassword(call)) {
      return;
    }
    List<Bytes> words = new ArrayList<>();
    int kept = call.count() > MAX_WORDS ? MAX_WORDS - 1 : call.count();
    for (int i = 0; i < kept; i++) {
      int more = call.arg(i).length() - Arguments.MAX_QUOTED_BYTES;
      words.add(Bytes.of(call.quote(i) + (more > 0 ? "... (" + more + " more bytes)" : "")));
    }
    if (kept < call.count()) {
      words.add(Bytes.of("... (" + (call.count() - kept) + " more arguments)"));
    }
    items.addFirst(
        new Item(
            nextId++,
            call.keyspace.nowMs() / 1000,
            micros,
            words,
            call.session.wire.remoteAddress(),
            call.session.name));
    bytes += items.getFirst().bytes();
    while (items.size() > Math.min(maxLength, MAX_LENGTH)
        || bytes > call.node.settings().limits().tableBytes()) {
      bytes -= items.removeLast().bytes();
    }
  }

  static void get(Call call) {
    if (call.count() > 3) {
      throw call.wrongSubcommandUse();
    }
    long count =
        call.count() == 3 ? call.integer(2, -1, "count should be greater than or equal to -1") : 10;
    List<Item> latest =
        call.node.slowLog().items.stream().limit(count < 0 ? MAX_LENGTH : count).toList();
    call.reply.array(latest.size());
    for (Item item : latest) {
      call.reply.array(6);
      LongStream.of(item.id, item.atSeconds, item.micros).forEach(call.reply::integer);
      call.reply.array(item.words);
      call.reply.bulk(item.address);
      call.reply.bulk(item.name);
    }
  }

  static void length(Call call) {
    call.reply.integer(call.node.slowLog().items.size());
  }

  static void reset(Call call) {
    call.node.slowLog().items.clear();
    call.node.slowLog().bytes = 0;
    call.reply.ok();
  }

  private static boolean mayHoldPassword(Call call) {
    return call.is(0, "auth")
        || call.is(0, "hello")
        || (call.is(0, "acl") && call.count() > 3)
        || (call.is(0, "config")
            && call.args(1).stream().anyMatch(word -> Call.isWord(word, Config.PASSWORD)));
  }
}
