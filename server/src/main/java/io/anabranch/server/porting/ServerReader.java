package io.anabranch.server.porting;

import io.anabranch.server.tool.Progress;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/**
 * Reads all keys of Redis or of a node, and changes nothing there. The first pages of many keys are
 * asked for at once on one connection, and read only as memory allows. A second connection asks the
 * questions that they raise meanwhile.
 */
final class ServerReader {
  private static final String SCAN_COUNT = "200";
  private static final long MISSING = -2;
  private static final String VANISHED = "Keys that were deleted or expired while being read";
  private static final String RETYPED = "Left out, keys that changed their type while being read";

  private record Page(KeyCursor cursor, List<Member> members, long deadlineMs, boolean retyped) {}

  private final Pipeline bulk;
  private final Pipeline aside;
  private final Summary summary;
  private final Piece.Sink sink;
  private final Map<Type, MemberExpiry> memberExpiry;
  private final boolean tellsDeadlines;

  ServerReader(Pipeline bulk, Pipeline aside, Summary summary, Piece.Sink sink) throws IOException {
    this.bulk = bulk;
    this.aside = aside;
    this.summary = summary;
    this.sink = sink;
    memberExpiry = MemberExpiry.of(aside);
    tellsDeadlines = aside.knows("PEXPIRETIME");
  }

  void read(Progress progress) throws IOException {
    long total = bulk.call("DBSIZE") instanceof Long size ? size : 0;
    long done = 0;
    String cursor = "0";
    do {
      List<?> reply = bulk.as(List.class, bulk.call("SCAN", cursor, "COUNT", SCAN_COUNT));
      cursor = bulk.as(String.class, reply.get(0));
      List<?> keys = bulk.as(List.class, reply.get(1));
      readKeys(open(keys));
      done += keys.size();
      progress.show(Math.min(done, total), total);
    } while (!cursor.equals("0"));
  }

  private List<KeyCursor> open(List<?> keys) throws IOException {
    for (Object key : keys) {
      bulk.add("TYPE", bulk.as(String.class, key));
    }
    List<KeyCursor> cursors = new ArrayList<>();
    for (Object each : keys) {
      String key = (String) each;
      String word = bulk.as(String.class, bulk.read());
      Type type = Type.named(word);
      if (type != null) {
        cursors.add(new KeyCursor(key, type));
      } else {
        summary.count(
            word.equals("none") ? VANISHED : "Left out, keys of type " + word,
            Text.quoteBytes(key));
      }
    }
    return cursors;
  }

  private void readKeys(List<KeyCursor> cursors) throws IOException {
    cursors.forEach(cursor -> askForPage(bulk, cursor));
    for (Iterator<KeyCursor> due = cursors.iterator(); due.hasNext(); ) {
      List<Page> pages = new ArrayList<>();
      for (long bytes = 0; due.hasNext() && bytes < Piece.FULL_BYTES; ) {
        Page page = readPage(bulk, due.next());
        pages.add(page);
        bytes += page.members.stream().mapToLong(Member::bytes).sum();
      }
      gather(pages);
      for (Page page : pages) {
        finish(page);
      }
    }
  }

  /** The deadline is asked for last, so that it tells whether the key outlived the page. */
  private void askForPage(Pipeline server, KeyCursor cursor) {
    server.add(cursor.request());
    server.add(tellsDeadlines ? "PEXPIRETIME" : "PTTL", cursor.key);
  }

  private Page readPage(Pipeline server, KeyCursor cursor) throws IOException {
    Object reply = server.read();
    boolean retyped = Pipeline.failed(reply, "WRONGTYPE");
    List<Member> members = retyped ? List.of() : cursor.parse(server, reply);
    long time = server.as(Long.class, server.read());
    long deadlineMs = tellsDeadlines || time < 0 ? time : System.currentTimeMillis() + time;
    return new Page(cursor, members, retyped ? MISSING : deadlineMs, retyped);
  }

  /** Hands the pages' members, with their deadlines, to their cursors. */
  private void gather(List<Page> pages) throws IOException {
    List<Page> asked = new ArrayList<>();
    for (Page page : pages) {
      MemberExpiry expiry = memberExpiry.get(page.cursor.type);
      if (expiry == null || page.members.isEmpty()) {
        page.members.forEach(page.cursor::gather);
      } else {
        aside.add(expiry.get(page.cursor.key, page.members));
        asked.add(page);
      }
    }
    for (Page page : asked) {
      Object reply = aside.read();
      List<?> times = Pipeline.failed(reply, "WRONGTYPE") ? List.of() : aside.as(List.class, reply);
      for (int i = 0; i < times.size(); i++) {
        long deadlineMs = aside.as(Long.class, times.get(i));
        Member member = page.members.get(i);
        if (deadlineMs != MISSING) {
          page.cursor.gather(new Member(member.name(), member.value(), deadlineMs));
        }
      }
    }
  }

  private void finish(Page first) throws IOException {
    KeyCursor cursor = first.cursor;
    Page page = first;
    while (page.deadlineMs != MISSING) {
      while (cursor.hasMoreThanAPiece()) {
        sink.accept(cursor.take(false, Piece.NEVER));
      }
      if (cursor.hasEnded()) {
        break;
      }
      askForPage(aside, cursor);
      page = readPage(aside, cursor);
      gather(List.of(page));
    }
    if (page.deadlineMs != MISSING && !cursor.isEmpty()) {
      sink.accept(cursor.take(true, page.deadlineMs));
      return;
    }
    summary.count(page.retyped ? RETYPED : VANISHED, Text.quoteBytes(cursor.key));
    if (cursor.hasGivenPieces()) {
      sink.accept(cursor.take(true, Piece.GONE));
    }
  }
}
