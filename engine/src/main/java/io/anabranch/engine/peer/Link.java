package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.gossip.Accrual;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.member.ReportCodec;
import io.anabranch.engine.member.Reporter;
import io.anabranch.engine.network.Allowance;
import io.anabranch.engine.network.BandwidthLimits;
import io.anabranch.engine.network.SendWindow;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.transfer.Way;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** One connection to a peer: frames in and out, and what is known of the other end. */
final class Link implements Receiver {
  /** Where a link's frames go. A {@link MalformedException} from it closes the link. */
  interface Listener {
    void onGreeting(Link link, ByteReader greeting);

    void onFrame(Link link, Bytes frame);

    /** The largest batch that there is room for now. */
    long maxBatchBytes();

    /** A batch of this shard was passed over, for being larger than that. */
    void onSkipped(Link link, int shard, long frameBytes);

    /** Called once. The problem is null for an ordinary end. */
    void onClosed(Link link, @Nullable String problem);
  }

  /** With this much unsent, reports and gossip are left out. */
  static final long MAX_UNSENT_NEWS_BYTES = 4 << 20;

  /** Several heartbeats. A peer that is suspected has its origins fetched elsewhere. */
  private static final long MIN_PATIENCE_MS = 2000;

  private static final long MAX_PATIENCE_MS = 8000;

  private static final long TIMEOUT_MS = 10_000;
  private static final long SETTLED_MS = 3000;

  /** An unfinished frame of this size is taken for a batch on its way. */
  private static final int LARGE_FRAME_BYTES = 4096;

  /** With this much unsent, batches wait in the log and not in memory. */
  private static final int CONGESTED_BYTES = 1 << 20;

  private static final long MAX_UNSENT_BYTES = ByteWriter.MAX_BYTES + (64L << 20);

  /** Null if the peer dialed. */
  final @Nullable Address dialed;

  /** The link to the member that bridges this one, if one does. */
  final @Nullable Link carrier;

  final Allowance allowance = new Allowance();

  /** For the reports of others that are passed on. */
  final Allowance newsAllowance = new Allowance();

  final Accrual liveness;
  final Slices slices;
  final ReportCodec reports = new ReportCodec();

  /** By shard, for those that the peer has asked for. */
  final Map<Integer, Outflow> outflows = new TreeMap<>();

  /** The shard whose replay goes first, so that each has its turn on a slow link. */
  int nextReplayedShard;

  /** The shards whose outflows have a stream that is behind, and perhaps some that no longer do. */
  final NavigableSet<Integer> shardsBehind = new TreeSet<>();

  long dialNumber;

  /** Set by the handshake. */
  @Nullable Member peer;

  /** The peer's own latest report, as it came over this link. */
  @Nullable Report report;

  /** The clocks that the peer had when it first said that it is complete. */
  @Nullable Report firstCopy;

  /** When a batch, or part of a large one, last arrived. */
  long busyAtMs;

  Message.Mode ownMode = Message.Mode.OPEN;
  Message.Mode peerMode = Message.Mode.OPEN;
  long echoOwed;
  boolean owesVisit;
  long reportedAtMs;
  long sentBytes;

  /** Negative until it is measured. */
  double roundTripMs = -1;

  double usedBytesPerSecond;

  /** Whether its limit has lately held something back. */
  boolean isBacklogged;

  long remindedAtMs;

  /** When the peer last said that a limit holds its data back. */
  long peerBackloggedAtMs = Long.MIN_VALUE / 2;

  String peerSite = "";

  /** Under a limit, what each stream and bundle that is behind may send in this turn. */
  long shareBytes;

  long lastPublished;
  long tunneled;
  long lastTunneled;

  /** When it was last wanted, or carried something for a client. */
  long usedAtMs;

  final Deque<Message.Fetch> fetchesOwed = new ArrayDeque<>();

  private final SendWindow window = new SendWindow();
  private final Wire wire;
  private final Listener listener;
  private final Clock clock;
  private final Traffic traffic;
  private final LinkInput input;
  private final ByteWriter output = new ByteWriter();
  private final long maxFrameBytes;
  private final long openedAtMs;
  private long countedBytes;
  private long chargedBytes;

  private boolean closed;

  Link(
      Wire wire,
      @Nullable Address dialed,
      Listener listener,
      Clock clock,
      Traffic traffic,
      long maxFrameBytes) {
    this.wire = wire;
    this.dialed = dialed;

    this.listener = listener;
    this.clock = clock;
    this.traffic = traffic;
    this.maxFrameBytes = maxFrameBytes;
    this.openedAtMs = clock.monotonicMs();
    this.input =
        new LinkInput(
            maxFrameBytes,
            this::isTooLarge,
            (shard, bytes) -> listener.onSkipped(this, shard, bytes));
    this.slices = new Slices(maxFrameBytes);
    this.carrier = Bridges.carrierOf(wire);
    this.liveness =
        new Accrual(Reporter.HEARTBEAT_MS, MIN_PATIENCE_MS, MAX_PATIENCE_MS, openedAtMs);
    this.usedAtMs = openedAtMs;
  }

  /** For messages. */
  String describe() {
    return peer != null
        ? peer.name() + " at " + peer.address()
        : Objects.toString(dialed, wire.remoteAddress());
  }

  /** Only once the handshake is done. */
  String peerName() {
    return Objects.requireNonNull(peer).name();
  }

  /** Only once the handshake is done. */
  long incarnation() {
    return Objects.requireNonNull(peer).incarnation();
  }

  void markUsed() {
    usedAtMs = clock.monotonicMs();
  }

  boolean isPaused() {
    return ownMode.paused() || peerMode.paused();
  }

  /** A paused link still carries the members and their reports, which are small. */
  boolean carries(int shard) {
    return shard == Shard.SYSTEM || !isPaused() || isExchanging();
  }

  /** Whether it is old enough for others to have got the same link, after a partition. */
  boolean isSettled() {
    return clock.monotonicMs() - openedAtMs >= SETTLED_MS;
  }

  /** Whether part of a large frame has come. Reports that would tell of it are stuck behind it. */
  boolean isInLargeFrame() {
    return input.size() > LARGE_FRAME_BYTES;
  }

  /** Whether this node has no room now for a write of this size. */
  boolean isTooLarge(int frameBytes) {
    return frameBytes > maxFrameBytes / 8 && frameBytes > listener.maxBatchBytes();
  }

  boolean isExchanging() {
    return ownMode.isOpen() || peerMode.isOpen();
  }

  /** A link's own limit holds in both directions, whichever end has set it; 0 for none. */
  long agreedLimit() {
    return BandwidthLimits.tighter(ownMode.bytesPerSecond(), peerMode.bytesPerSecond());
  }

  /** Whether this peer is held back by a limit on its site, which then binds the other peer too. */
  boolean sharesLimitWith(Link other) {
    return agreedLimit() == 0
        && clock.monotonicMs() - peerBackloggedAtMs < MIN_PATIENCE_MS
        && peerSite.equals(other.peerSite);
  }

  boolean isNamed() {
    return ownMode.isNamed() || peerMode.isNamed();
  }

  boolean isResponsive() {
    return !closed && !liveness.isSuspected(clock.monotonicMs());
  }

  @Override
  public void receive(ByteBuffer bytes) {
    if (closed) {
      return;
    }
    long heardAtMs = clock.monotonicMs();
    liveness.heard(heardAtMs);
    traffic.bytesIn += bytes.remaining();
    try {
      input.add(bytes);
      handOnFrames();
      recount();
      if (traffic.unfinishedBytes > maxFrameBytes && input.size() > CONGESTED_BYTES) {
        throw new MalformedException(
            "the peers' unfinished messages take more than " + maxFrameBytes + " bytes together");
      }
      busyAtMs = isInLargeFrame() ? heardAtMs : busyAtMs;
    } catch (MalformedException | TooLargeException problem) {
      abort(problem.getMessage());
    }
  }

  @Override
  public void inputEnded() {
    closed();
  }

  @Override
  public void drained() {
    // Streams go on at the end of every turn.
  }

  @Override
  public void closed() {
    abort(
        input.hasBegun() || dialed == null
            ? null
            : "it hung up without a greeting; it may be stopping, or have a --cluster-key that this node lacks");
  }

  void send(Greeting greeting) {
    greeting.writeTo(output);
  }

  void send(Request request) {
    int start = Frame.begin(output);
    request.writeTo(output);
    Frame.end(output, start);
  }

  /** Returns its size. */
  int send(Message message) {
    int start = Frame.begin(output);
    message.writeTo(output);
    Frame.end(output, start);
    return output.size() - start;
  }

  /** For data, which counts in full against the link's limit; returns its size. */
  int sendCharged(Message message) {
    return charge(send(message));
  }

  /**
   * Sends a report unless the peer has it, or is too far behind to need it yet; returns its size.
   */
  int offer(Report news, long ageMs) {
    if (reports.hasCrossed(news) || wire.unsentBytes() >= MAX_UNSENT_NEWS_BYTES) {
      return 0;
    }
    int start = Frame.begin(output);
    reports.write(output, news, ageMs);
    Frame.end(output, start);
    return output.size() - start;
  }

  /** Sends batches whose frames lie end to end, compressed; not those that a limit applies to. */
  void sendPacked(Bytes frames, int count) {
    traffic.batchesOut += count;
    traffic.countCatchUp(Way.REPLAY, send(new Message.Pack(frames)));
  }

  /** The first slice is for the caller to send. */
  Slices.Parcel wrap(int shard, long origin, Bytes frames, int count, boolean packs) {
    traffic.batchesOut += count;
    return slices.wrap(shard, origin, frames, packs);
  }

  /** Returns its size. */
  int sendSlice(Slices.Parcel parcel, long mostBytes) {
    int bytes = parcel.send(this, mostBytes);
    traffic.countCatchUp(Way.REPLAY, bytes);
    return bytes;
  }

  void sendBatch(Batch batch, Bytes frame, boolean isReplayed) {
    traffic.batchesOut++;
    charge(batch.shard() == Shard.SYSTEM ? 0 : frame.length());
    if (isReplayed) {
      traffic.countCatchUp(Way.REPLAY, frame.length());
    }
    if (frame.length() < CONGESTED_BYTES) {
      output.write(frame);
    } else {
      flush();
      transmit(frame);
    }
  }

  long unsentBytes() {
    return wire.unsentBytes() + output.size();
  }

  boolean isCongested() {
    return closed || unsentBytes() >= CONGESTED_BYTES;
  }

  /** Whether batches and bundles are to wait in their files. */
  boolean isWindowFull() {
    return isCongested()
        || unsentBytes() >= window.bytes(sentBytes - wire.unsentBytes(), clock.monotonicMs());
  }

  void flush() {
    if (output.size() > 0) {
      transmit(output.view());
      output.clear();
    }
  }

  void checkAlive() {
    if (liveness.silentMs(clock.monotonicMs()) > TIMEOUT_MS) {
      abort("nothing came for " + TIMEOUT_MS / 1000 + " seconds");
    } else if (peer == null && clock.monotonicMs() - openedAtMs > TIMEOUT_MS) {
      abort("its greeting took over " + TIMEOUT_MS / 1000 + " seconds");
    } else if (wire.unsentBytes() > MAX_UNSENT_BYTES) {
      abort("it does not read what is sent");
    }
  }

  /** Closes after sending what is queued. */
  void close() {
    flush();
    if (!closed) {
      closed = true;
      wire.close();
      recount();
      listener.onClosed(this, null);
    }
  }

  void abort(@Nullable String problem) {
    if (!closed) {
      closed = true;
      wire.abort();
      recount();
      listener.onClosed(this, problem);
    }
  }

  private int charge(int bytes) {
    allowance.spend(bytes);
    chargedBytes += bytes;
    return bytes;
  }

  private void recount() {
    long bytes = closed ? 0 : input.size();
    traffic.unfinishedBytes += bytes - countedBytes;
    countedBytes = bytes;
  }

  private void transmit(Bytes bytes) {
    if (!closed) {
      traffic.bytesOut += bytes.length();
      sentBytes += bytes.length();
      long charged = Math.min(chargedBytes, bytes.length());
      chargedBytes -= charged;
      allowance.spendOnOverhead(bytes.length() - charged);
      wire.send(bytes);
    }
  }

  private void handOnFrames() {
    while (!closed) {
      boolean isGreeting = !input.hasBegun();
      Bytes frame = input.take(peer != null);
      if (frame == null) {
        break;
      }
      if (isGreeting) {
        listener.onGreeting(this, Frame.payload(frame));
      } else {
        listener.onFrame(this, frame);
      }
    }
    input.discardTaken();
  }
}
