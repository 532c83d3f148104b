package io.anabranch.engine.command;

import io.anabranch.engine.resp.Reply;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The latest requests that were denied, for {@code ACL LOG}. Repeats share an entry. */
final class DenialLog {
  private static final int MAX_ENTRIES = 128;

  private record Subject(Denial denial, String context, String user) {}

  private record Entry(long count, long atMs, String client) {}

  /** The latest last. */
  private final Map<Subject, Entry> entries = new LinkedHashMap<>();

  long failedLogins;
  long deniedCommands;

  void note(Call call, Denial denial, String context, String user) {
    if (denial.reason() == Denial.Reason.AUTH) {
      failedLogins++;
    } else {
      deniedCommands++;
    }
    Subject subject = new Subject(denial, context, user);
    Entry earlier = entries.remove(subject);
    entries.put(
        subject,
        new Entry(
            earlier == null ? 1 : earlier.count + 1,
            call.node.host().clock().monotonicMs(),
            ClientCommands.describe(call, call.session).strip()));
    while (entries.size() > MAX_ENTRIES || bytes() > call.node.settings().limits().tableBytes()) {
      entries.remove(entries.keySet().iterator().next());
    }
  }

  /** The text that clients chose, which may be long. */
  private long bytes() {
    return entries.entrySet().stream()
        .mapToLong(
            each ->
                (long) each.getKey().denial.object().length()
                    + each.getKey().user.length()
                    + each.getValue().client.length())
        .sum();
  }

  static void log(Call call) {
    if (call.count() > 3) {
      throw call.wrongSubcommandUse();
    }
    Map<Subject, Entry> entries = call.node.denials().entries;
    if (call.count() == 3 && call.is(2, "reset")) {
      entries.clear();
      call.reply.ok();
      return;
    }
    long wanted = call.count() == 3 ? Math.max(0, call.integer(2)) : 10;
    List<Map.Entry<Subject, Entry>> latest = new ArrayList<>(entries.entrySet());
    Collections.reverse(latest);
    call.reply.array(Math.min(wanted, latest.size()));
    latest.stream().limit(wanted).forEach(each -> write(call, each.getKey(), each.getValue()));
  }

  private static void write(Call call, Subject subject, Entry entry) {
    Reply reply = call.reply;
    reply.map(7);
    reply.bulk("count");
    reply.integer(entry.count);
    List.of(
            "reason",
            subject.denial.label(),
            "context",
            subject.context,
            "object",
            subject.denial.object(),
            "username",
            subject.user,
            "age-seconds")
        .forEach(reply::bulk);
    reply.score((call.node.host().clock().monotonicMs() - entry.atMs) / 1000.0);
    reply.bulk("client-info");
    reply.bulk(entry.client);
  }
}
