package io.anabranch.engine.command;

import io.anabranch.engine.access.ClusterSecret;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.peer.Carrying;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.storage.Arrival;
import io.anabranch.engine.transfer.Shipment;
import io.anabranch.engine.transfer.Spool;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Bundles over a client's connection, for the command line's tools. The node never opens a path
 * that a client names. Each command states its offset, so that running it twice does no harm.
 */
final class BundleCommands {
  private static final int READ_BYTES = 256 << 10;

  /** A command that has no news answers after this, so that its client can show progress. */
  private static final long POLL_MS = 200;

  private static final int PROGRESS_SCALE = 1000;

  private BundleCommands() {}

  static void export(Call call) {
    if (call.count() > 3) {
      throw CommandException.wrongArity(call.commandName());
    }
    String recipient = call.count() == 3 ? MemberCommands.otherMember(call, 2) : "";
    call.session.dropBundles();
    try {
      call.session.export = call.node.cluster().carrying().beginExport(recipient);
    } catch (IOException problem) {
      throw CommandException.error(String.valueOf(problem.getMessage()));
    }
    call.reply.ok();
  }

  /** Replies with the next bytes, the progress in thousandths, and whether those were the last. */
  static void read(Call call) {
    Shipment shipment = call.session.export;
    long offset = call.integer(2, 0, "the offset must be a number that is not negative");
    if (shipment == null || (offset > sizeOf(shipment) && shipment.job().failure() == null)) {
      throw CommandException.error("no export has got this far; start one with AB.BUNDLE EXPORT");
    }
    call.block(
        new Blocked(
            call.deadlineAfter(POLL_MS),
            true,
            () -> shipment.job().isOver() || sizeOf(shipment) > offset,
            reply -> answerRead(shipment, offset, reply)));
  }

  /**
   * Replies with the key of the sealed file that has this salt, or nil if the cluster has no key.
   */
  static void key(Call call) {
    ClusterSecret secret = call.node.settings().access().secret();
    call.reply.bulk(secret == null ? null : Bytes.of(secret.fileKey(call.arg(2).toArray())));
  }

  static void write(Call call) {
    long offset = call.integer(2, 0, "the offset must be a number that is not negative");
    try {
      if (offset == 0) {
        call.session.dropBundles();
        call.session.upload = call.node.cluster().carrying().beginImport();
      }
      Arrival arrival = upload(call).arrival();
      if (arrival.job().failure() != null) {
        throw new IOException(arrival.job().failure());
      }
      if (offset == arrival.size() && !arrival.hasEnded()) {
        arrival.append(call.arg(3));
      } else if (offset > arrival.size() - call.arg(3).length()) {
        throw CommandException.error(
            "the upload is at offset "
                + arrival.size()
                + (arrival.hasEnded() ? ", and has ended" : ""));
      }
    } catch (IOException problem) {
      call.session.dropBundles();
      throw new CommandException(refusal(problem.getMessage()));
    }
    call.reply.ok();
  }

  /**
   * Ends the upload. Replies with its state, its progress in thousandths, and any warning; repeat
   * until done.
   */
  static void merge(Call call) {
    Carrying.Import upload = upload(call);
    upload.arrival().end();
    call.block(
        new Blocked(
            call.deadlineAfter(POLL_MS),
            true,
            upload.job()::isOver,
            reply -> answerMerge(call, upload, reply)));
  }

  private static void answerRead(Shipment shipment, long offset, Reply reply) {
    Spool spool = shipment.spool();
    try {
      if (shipment.job().failure() != null) {
        throw new IOException(shipment.job().failure());
      }
      Bytes bytes = spool == null ? Bytes.EMPTY : spool.read(offset, READ_BYTES);
      long end = offset + bytes.length();
      reply.array(3);
      reply.bulk(bytes);
      reply.integer(
          (long) (PROGRESS_SCALE * shipment.progress() * end / Math.max(1, sizeOf(shipment))));
      reply.flag(spool != null && spool.isComplete() && end == spool.size());
    } catch (IOException problem) {
      reply.error("ERR the node could not make the bundle: " + problem.getMessage());
    }
  }

  private static void answerMerge(Call call, Carrying.Import upload, Reply reply) {
    if (upload.job().failure() != null) {
      reply.error(refusal(upload.job().failure()));
      return;
    }
    String outcome = upload.arrival().hasNews() ? "merged" : "known";
    reply.array(3);
    reply.bulk(upload.job().isOver() ? outcome : "working");
    reply.integer((long) (PROGRESS_SCALE * upload.arrival().progress()));
    Manifest manifest = upload.arrival().manifest();
    if (call.node.cluster().self().eviction() != null) {
      reply.bulk("This node has been evicted; AB.REJOIN makes it a member again");
    } else if (manifest != null
        && call.node.cluster().evictions().stream()
            .anyMatch(eviction -> eviction.id() == manifest.makerId())) {
      reply.bulk(
          manifest.maker()
              + " has been evicted. A bundle of everything tells it so, and AB.REJOIN there lets it in again");
    } else {
      reply.bulk("");
    }
  }

  private static String refusal(@Nullable String reason) {
    return (String.valueOf(reason).startsWith(Carrying.BEHIND) ? "BEHIND " : "ERR ") + reason;
  }

  private static Carrying.Import upload(Call call) {
    Carrying.Import upload = call.session.upload;
    if (upload == null) {
      throw CommandException.error("no upload is under way; start one with AB.BUNDLE WRITE 0");
    }
    return upload;
  }

  private static long sizeOf(Shipment shipment) {
    Spool spool = shipment.spool();
    return spool == null ? 0 : spool.size();
  }
}
