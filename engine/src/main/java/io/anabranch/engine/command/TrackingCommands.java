package io.anabranch.engine.command;

import io.anabranch.engine.access.Permissions;
import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The subcommands of {@code CLIENT} for caching on the client's side. */
final class TrackingCommands {
  private static final List<String> FLAGS = List.of("bcast", "optin", "optout", "noloop");

  private TrackingCommands() {}

  static void tracking(Call call) {
    Set<String> flags = new LinkedHashSet<>();
    List<Bytes> prefixes = new ArrayList<>();
    long redirect = 0;
    for (int i = 3; i < call.count(); i++) {
      if (call.is(i, "redirect") && i + 1 < call.count()) {
        redirect = call.integer(++i);
        if (call.node.sessions().find(redirect) == null) {
          throw CommandException.error("The client ID you want redirect to does not exist");
        }
      } else if (call.is(i, "prefix") && i + 1 < call.count()) {
        prefixes.add(call.arg(++i).copy());
      } else {
        flags.add(call.choice(i, FLAGS));
      }
    }
    Tracking tracking = call.node.changes().tracking;
    boolean on = call.choice(2, List.of("on", "off")).equals("on");
    if (on) {
      Tracking.Options before = tracking.of(call.session);
      check(flags, prefixes, before);
      call.takeRegistrations(prefixes);
      if (flags.contains("bcast")
          && !call.session.permissions().mayUseAllKeys(Permissions.Use.READ)) {
        throw call.denied(new Denial(Denial.Reason.KEY, "*"));
      }
      if (flags.contains("bcast") && prefixes.isEmpty()) {
        prefixes.add(Bytes.EMPTY);
      }
      prefixes.addAll(before == null ? List.of() : before.prefixes());
    }
    tracking.set(
        call.session,
        on ? new Tracking.Options(flags, redirect, prefixes.stream().distinct().toList()) : null);
    if (on && flags.contains("bcast") && tracking.remote.isNeededBy(call.session)) {
      call.block(tracking.remote.untilSubscribed(call));
    } else {
      call.reply.ok();
    }
  }

  static void caching(Call call) {
    Tracking.Options options = call.node.changes().tracking.of(call.session);
    if (options == null) {
      throw CommandException.error(
          "CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled");
    }
    boolean yes = call.choice(2, List.of("yes", "no")).equals("yes");
    if (!options.flags().contains(yes ? "optin" : "optout")) {
      throw CommandException.error(
          "CLIENT CACHING "
              + (yes ? "YES" : "NO")
              + " is only valid when tracking is enabled in "
              + (yes ? "OPTIN" : "OPTOUT")
              + " mode.");
    }
    hint(call, true);
    call.reply.ok();
  }

  /** Has {@code CLIENT CACHING} apply to the connection's next command, or no longer. */
  static void hint(Call call, boolean hinted) {
    Session session = call.session;
    boolean before = session.cachingHinted;
    session.cachingHinted = hinted;
    call.node.turn().onUndo(() -> session.cachingHinted = before);
  }

  static void getredir(Call call) {
    call.reply.integer(redirectOf(call, call.session));
  }

  static void trackinginfo(Call call) {
    Tracking.Options options = call.node.changes().tracking.of(call.session);
    List<String> flags =
        options == null
            ? List.of("off")
            : Stream.concat(Stream.of("on"), FLAGS.stream().filter(options.flags()::contains))
                .toList();
    call.reply.map(3);
    call.reply.bulk("flags");
    call.reply.set(flags.size());
    flags.forEach(call.reply::bulk);
    call.reply.bulk("redirect");
    getredir(call);
    call.reply.bulk("prefixes");
    call.reply.array(options == null ? List.of() : options.prefixes());
  }

  /** -1 if it is not tracked. */
  static long redirectOf(Call call, Session session) {
    Tracking.Options options = call.node.changes().tracking.of(session);
    return options == null ? -1 : options.redirect();
  }

  private static void check(
      Set<String> flags, List<Bytes> prefixes, Tracking.@Nullable Options before) {
    boolean broadcasts = flags.contains("bcast");
    if (!broadcasts && !prefixes.isEmpty()) {
      throw CommandException.error("PREFIX option requires BCAST mode to be enabled");
    }
    if (before != null && before.flags().contains("bcast") != broadcasts) {
      throw CommandException.error(
          "You can't switch BCAST mode on/off before disabling tracking for this client, and then re-enabling it with a different mode.");
    }
    if (broadcasts && (flags.contains("optin") || flags.contains("optout"))) {
      throw CommandException.error("OPTIN and OPTOUT are not compatible with BCAST");
    }
    if (flags.contains("optin") && flags.contains("optout")) {
      throw CommandException.error("You can't use both OPTIN and OPTOUT");
    }
  }
}
