package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Ship;
import io.anabranch.engine.storage.Arrival;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Brings one shard level by a bundle: when a peer says that this node is too far behind for a plain
 * replay, or its scope ships no batches. It asks one peer at a time, since one bundle covers every
 * origin that its sender has.
 */
final class CatchUp {
  /** How long a broken transfer waits for its sender, once another peer could start afresh. */
  private static final long RESUME_WITHIN_MS = 3000;

  private static final long RETRY_AFTER_MS = 1000;

  private final DataFolder folder;
  private final Replica replica;
  private final Sources sources;
  private final Backpressure backpressure;
  private final Roster roster;
  private final Host host;

  private @Nullable Arrival arrival;
  private long bundle;
  private String sender = "";
  private @Nullable Link source;
  private final LongSupplier askNumbers;
  private long ask;
  private boolean isRoutine;
  private long askedAtMs;

  // Since the last ask.
  private long firstChunkAtMs;
  private long arrivedBytes;

  /** Whether it runs beside the shard's own, which alone has a spool that outlasts a restart. */
  private final boolean isSpare;

  private long neededSinceMs = Long.MAX_VALUE;
  private long notBeforeMs = Long.MIN_VALUE;

  CatchUp(
      DataFolder folder,
      Replica replica,
      Sources sources,
      Backpressure backpressure,
      Roster roster,
      Host host,
      LongSupplier askNumbers,
      boolean isSpare) {
    this.isSpare = isSpare;
    this.askNumbers = askNumbers;
    this.backpressure = backpressure;
    this.roster = roster;
    this.folder = folder;
    this.replica = replica;
    this.sources = sources;
    this.host = host;
  }

  /** Takes up the transfer that the last process left unfinished, if there is one. */
  void resume() throws IOException {
    Arrival left =
        folder.identity() == null
            ? null
            : folder.merges().resumeCatchUp(replica.shard(), this::admit);
    if (left != null) {
      takeUp(left);
    }
  }

  @Nullable Link source() {
    return source;
  }

  /** Whether its bundle has been on the way for so long. */
  boolean isSlow(long ms) {
    return source != null
        && (arrival == null || !arrival.isVerified())
        && host.clock().monotonicMs() - askedAtMs >= ms;
  }

  boolean isVerified() {
    return arrival != null && arrival.isVerified();
  }

  /** The clock that the arriving bundle gives, once its start is here. */
  @Nullable VersionVector gives() {
    Manifest manifest = arrival == null ? null : arrival.manifest();
    return manifest == null ? null : manifest.sections().get(0).gives();
  }

  /** How fast its bundle arrives; -1 unless it has been arriving for so long. */
  long bytesPerSecond(long measureMs) {
    long elapsedMs = host.clock().monotonicMs() - firstChunkAtMs;
    return source == null || arrivedBytes == 0 || isVerified() || elapsedMs < measureMs
        ? -1
        : arrivedBytes * 1000 / elapsedMs;
  }

  boolean isRunning() {
    return source != null || isVerified();
  }

  /**
   * Call it only when all is committed.
   *
   * @param links those that may carry this shard
   * @param wanted the one of them to ask, if any is to be
   */
  void plan(List<Link> links, @Nullable Link wanted, Ship.Form form, long nowMs) {

    if (arrival != null
        && !arrival.isVerified()
        && (isOvertaken(arrival.manifest())
            || (source == null && folder.isComplete() && roster.named(sender).isEmpty()))) {
      folder.merges().cancel(arrival);
      end();
    } else if (arrival != null && arrival.job().isOver()) {
      conclude(arrival, nowMs);
    }

    if (source != null && (!links.contains(source) || !source.isResponsive())) {
      suspend();
    }
    // While memory is short, only the shard's own catch-up asks.
    boolean mayAsk = !isRunning() && !(isSpare && backpressure.isOn());
    Link far = mayAsk ? backpressure.choose(links, wanted, nowMs) : null;
    neededSinceMs = far == null ? Long.MAX_VALUE : Math.min(neededSinceMs, nowMs);
    if (far == null || nowMs < notBeforeMs) {
      return;
    }
    Link last =
        arrival == null
            ? null
            : links.stream()
                .filter(link -> link.isResponsive() && link.peerName().equals(sender))
                .findFirst()
                .orElse(null);
    if (last != null || arrival == null || nowMs - neededSinceMs >= RESUME_WITHIN_MS) {
      source = last != null ? last : far;
      ask = askNumbers.getAsLong();
      source.send(
          new Message.Ask(
              replica.shard(),
              ask,
              replica.clock().copy(),
              arrival == null ? 0 : bundle,
              arrival == null ? 0 : arrival.size(),
              backpressure.form(form)));
      backpressure.asked();
      isRoutine = form != Ship.Form.OPS;
      askedAtMs = nowMs;
      arrivedBytes = 0;
    }
  }

  void onChunk(Link link, Message.Chunk chunk) {
    if (!link.equals(source)
        || chunk.ask() != ask
        || (arrival != null && (arrival.isVerified() || arrival.job().isOver()))) {
      return;
    }
    firstChunkAtMs = arrivedBytes == 0 ? host.clock().monotonicMs() : firstChunkAtMs;
    arrivedBytes += chunk.bytes().length();
    try {
      if (arrival == null || chunk.bundle() != bundle) {
        dropArrival();
        arrival =
            isSpare
                ? folder.merges().beginImport(this::admit)
                : folder.merges().beginCatchUp(replica.shard(), this::admit);
        bundle = chunk.bundle();
        sender = link.peerName();
      }
      if (chunk.offset() == arrival.size()) {
        arrival.append(chunk.bytes());
        if (chunk.last()) {
          arrival.end();
        }
      } else if (chunk.offset() > arrival.size()) {
        throw new MalformedException("part of a bundle is missing");
      }
    } catch (IOException problem) {
      host.events()
          .warn(
              "Catching up from "
                  + link.describe()
                  + " waits for the disk: "
                  + problem.getMessage());
      notBeforeMs = host.clock().monotonicMs() + 5 * RETRY_AFTER_MS;
      suspend();
    }
  }

  void onDecline(Link link, Message.Decline decline) {
    if (!link.equals(source) || decline.ask() != ask) {
      return;
    }
    if (!decline.problem().isEmpty()) {
      host.events().warn(link.describe() + " cannot bring this node level: " + decline.problem());
      sources.shunFar(link, host.clock().monotonicMs());
      notBeforeMs = isRoutine ? host.clock().monotonicMs() + RETRY_AFTER_MS : notBeforeMs;
    } else {
      sources.replayAll();
    }
    source = null;
    if (arrival == null || !arrival.isVerified()) {
      dropArrival();
      end();
    }
  }

  void forget(Link link) {
    // The ask may reach the peer after it has forgotten the earlier ones, so it has to be told.
    if (link.equals(source)) {
      suspend();
    }
  }

  /** Gives up the transfer, if there is one. */
  void close() {
    dropArrival();
    end();
  }

  private void takeUp(Arrival left) {
    try {
      left.admit();
    } catch (IOException unsynced) {
      folder.merges().cancel(left);
    }
    Manifest manifest = left.manifest();
    if (manifest == null) {
      folder.merges().cancel(left);
    } else {
      arrival = left;
      bundle = manifest.id();
      sender = manifest.maker();
    }
  }

  private void admit(Manifest manifest) throws DataException {
    if (!manifest.cluster().equals(Objects.requireNonNull(folder.identity()).cluster())
        || manifest.sections().size() != 1
        || manifest.sections().get(0).shard() != replica.shard()) {
      throw new DataException("the bundle is of another cluster or shard");
    }
  }

  private boolean isOvertaken(@Nullable Manifest manifest) {
    return manifest != null && replica.clock().covers(manifest.sections().get(0).gives());
  }

  private void conclude(Arrival ended, long nowMs) {
    NoRoomException refusal = ended.refusal();
    Manifest manifest = ended.manifest();
    if (refusal != null && manifest != null) {
      backpressure.bundleRefused(refusal, manifest.sections().get(0).gives(), nowMs);
    } else if (ended.job().failure() != null) {
      host.events().warn("Catching up from " + sender + " starts again: " + ended.job().failure());
      notBeforeMs = nowMs + RETRY_AFTER_MS;
    } else if (replica.shard() != Shard.SYSTEM && !isRoutine) {
      host.events()
          .info("Caught up from " + sender + " with a bundle of " + ended.size() + " bytes");
    }
    end();
  }

  private void suspend() {
    if (source != null) {
      source.send(new Message.Enough(replica.shard(), ask, isSpare));
      source = null;
    }
    if (isSpare && arrival != null && !arrival.isVerified()) {
      dropArrival();
    }
  }

  private void end() {
    if (source != null) {
      source.send(new Message.Enough(replica.shard(), ask, true));
    }
    source = null;
    arrival = null;
    sources.askAgain();
  }

  private void dropArrival() {
    if (arrival != null) {
      folder.merges().cancel(arrival);
      arrival = null;
    }
  }
}
