package io.anabranch.engine.peer;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The streams that one peer wants of one shard. A stream that is level gets each batch as it is
 * committed; one that is behind reads the log. Either way nothing queues up for a slow peer.
 */
final class Outflow {
  private static final int MAX_STREAMS = 1 << 16;

  /** The most log that one turn reads for one peer, so that clients do not wait. */
  private static final int READ_BYTES_PER_TURN = 2 << 20;

  private static final int MAX_PACKED_BYTES = 4 << 20;

  private static final class Stream {
    final long origin;
    long sentUpTo;
    long uncreditedBytes;

    /** No batch that is still to be sent lies before this in the log. */
    long position;

    /** Whether it has been level. Until then its batches go compressed. */
    boolean live;

    /** What is being sent in slices; all else of the stream waits behind it. */
    Slices.@Nullable Parcel parcel;

    // Where the stream stood before that parcel.
    long counterBeforeParcel;
    long positionBeforeParcel;

    Stream(long origin, long sentUpTo) {
      this.origin = origin;
      this.sentUpTo = sentUpTo;
    }
  }

  private final Link link;
  private final Shard shard;
  private final Limits limits;
  private final Map<Long, Stream> streams = new HashMap<>();
  private final Set<Stream> behind = new LinkedHashSet<>();

  private final ByteWriter pack = new ByteWriter();
  private final BacklogReview review;
  private int packed;
  private VersionVector knownFloor;

  /** Whether the peer has asked for a catch-up, so that the ways have been weighed once. */
  private boolean weighed;

  private boolean canReadLog = true;
  private long lastAsk;

  Outflow(Link link, Shard shard, Limits limits) {
    this.link = link;
    this.shard = shard;
    this.limits = limits;
    this.review = new BacklogReview(shard, limits);
    this.knownFloor = shard.log().floor();
  }

  /** Forgets all that the peer has asked for. */
  void reset() {
    streams.values().forEach(this::cancelParcel);
    streams.clear();
    behind.clear();
    review.reset();
    weighed = false;
  }

  /** Returns whether the ask is new. */
  boolean admit(Message.Ask ask) {
    boolean isNew = ask.number() > lastAsk;
    lastAsk = Math.max(lastAsk, ask.number());
    weighed = true;
    return isNew;
  }

  /** The streams that wait for their share of a limited link. */
  int backlogs() {
    return isLimited() ? behind.size() : 0;
  }

  boolean canReadLog() {
    return canReadLog;
  }

  boolean isBehind() {
    return !behind.isEmpty();
  }

  /** Whether it is reading the log to weigh the ways again. */
  boolean isSurveying() {
    return review.isSurveying();
  }

  /**
   * Ends the streams that stay behind if a bundle would now be cheaper. Call it at every tick, when
   * all is committed.
   *
   * @param mayStartSurvey false while another is under way, since each takes memory
   */
  void reviewWay(boolean mayStartSurvey, long nowMs) throws IOException {
    checkFloor();
    if (behind.isEmpty() || link.report == null || shard.replica().isSweeping()) {
      review.reset();
      return;
    }
    if (mayStartSurvey && !review.isSurveying()) {
      VersionVector held = link.report.shard(shard.id()).applied().copy();
      long position = shard.log().end();
      for (Stream stream : streams.values()) {
        held.raise(
            stream.origin, stream.parcel == null ? stream.sentUpTo : stream.counterBeforeParcel);
        if (stream.parcel != null) {
          position = Math.min(position, stream.positionBeforeParcel);
        } else if (!isLevel(stream) && stream.sentUpTo >= shard.log().floor().get(stream.origin)) {
          position = Math.min(position, Math.max(stream.position, startOf(stream)));
        }
      }
      review.observe(position, held, nowMs);
    }
    if (review.findsBundleCheaper()) {
      List.copyOf(behind).forEach(this::endAsFar);
      review.reset();
    }
  }

  void handle(Request request) {
    Stream stream = streams.get(request.origin());
    if (request.type() == Request.CREDIT) {
      if (stream != null) {
        stream.uncreditedBytes = Math.max(0, stream.uncreditedBytes - request.number());
      }
      return;
    }
    if (stream != null) {
      end(stream);
    }
    if (request.type() != Request.STOP) {
      if (streams.size() == MAX_STREAMS) {
        throw new MalformedException("it wants too many origins");
      }
      Stream wanted = new Stream(request.origin(), request.number());
      streams.put(wanted.origin, wanted);
      fallBehind(wanted);
      if (!weighed
          && request.type() == Request.WANT
          && !isLevel(wanted)
          && shard.log().end() - startOf(wanted) > limits.shortBacklogBytes()) {
        endAsFar(wanted);
      }
    }
  }

  /** Pushes batches that have just been logged. */
  void push(Replica.Uncommitted logged) {
    int offset = 0;
    for (Batch batch : logged.batches()) {
      int end = offset + batch.frame().length();
      Stream stream = streams.get(batch.origin());
      if (stream != null && stream.sentUpTo == batch.first() - 1 && hasRoom(stream, batch)) {
        send(stream, batch, logged.frames().slice(offset, end), false);
      } else if (stream != null) {
        fallBehind(stream);
      }
      offset = end;
    }
  }

  /**
   * Replays the log to the streams that are behind, earliest first, which keeps causes ahead of
   * their effects. Call it only when all is committed. Returns whether it stopped with more to do.
   */
  boolean replay() throws IOException {
    checkFloor();
    if (behind.isEmpty()) {
      return false;
    }
    if (isLimited() || behind.stream().anyMatch(stream -> stream.parcel != null)) {
      return replayShares();
    }
    Queue<Stream> earliestFirst =
        new PriorityQueue<>(Comparator.comparingLong(each -> each.position));
    List.copyOf(behind).forEach(stream -> enqueue(stream, earliestFirst));
    try {
      for (long read = 0;
          read < READ_BYTES_PER_TURN && !earliestFirst.isEmpty() && !isLinkFull(); ) {
        Stream stream = earliestFirst.remove();
        long from = stream.position;
        Batch batch = readNext(stream);
        if (batch != null) {
          send(
              stream,
              batch,
              batch.frame(),
              !stream.live && batch.frame().length() <= MAX_PACKED_BYTES);
        }
        read += stream.position - from;
        enqueue(stream, earliestFirst);
      }
    } finally {
      sendPack();
      pack.trim();
    }
    // Output that is only waiting for the end of this turn may leave at once, and then nothing
    // wakes us.
    link.flush();
    return !earliestFirst.isEmpty() && !isLinkFull();
  }

  /**
   * Gives each origin its share, so that one with a long backlog does not hold up the others. They
   * still wait at the peer for any causes that it has yet to send.
   */
  private boolean replayShares() throws IOException {
    long shareBytes = Math.min(READ_BYTES_PER_TURN, isLimited() ? link.shareBytes : Long.MAX_VALUE);
    boolean more = false;
    for (Stream stream : List.copyOf(behind)) {
      if (stream.parcel == null
          && mayGoOn(stream)
          && isLimited()
          && shareBytes > 0
          && link.slices.hasRoom()) {
        more = true;
        fillParcel(stream);
      }
      if (stream.parcel != null && shareBytes > 0 && !isLinkFull()) {
        more = true;
        link.sendSlice(stream.parcel, shareBytes);
        stream.parcel = stream.parcel.isSent() ? null : stream.parcel;
      }
    }
    return more;
  }

  /** With about what the link carries in half a second. */
  private void fillParcel(Stream stream) throws IOException {
    long fullBytes = Math.min(MAX_PACKED_BYTES / 2, link.allowance.bytesPerSecond() / 2 + 1);
    ByteWriter frames = new ByteWriter();
    int count = 0;
    stream.counterBeforeParcel = stream.sentUpTo;
    stream.positionBeforeParcel = stream.position;
    for (long from = stream.position;
        stream.position - from < READ_BYTES_PER_TURN
            && frames.size() < fullBytes
            && !isLevel(stream)
            && stream.uncreditedBytes < limits.windowBytes(); ) {
      Batch batch = readNext(stream);
      if (batch != null) {
        frames.write(batch.frame());
        count++;
        noteSent(stream, batch);
      }
    }
    stream.parcel =
        count == 0
            ? null
            : link.wrap(
                shard.id(), stream.origin, frames.view(), count, frames.size() <= MAX_PACKED_BYTES);
  }

  /**
   * Reads the log's next frame; returns it if it is the stream's next batch, good until the next
   * read.
   */
  private @Nullable Batch readNext(Stream stream) throws IOException {
    Bytes frame;
    try {
      frame = shard.log().read(stream.position);
    } catch (IOException problem) {
      canReadLog = false;
      endAsFar(stream);
      throw problem;
    }
    stream.position += frame.length();
    Batch batch = Batch.isBatch(frame) ? Batch.parse(frame) : null;
    if (batch == null || batch.origin() != stream.origin || batch.last() <= stream.sentUpTo) {
      return null;
    }
    if (batch.first() != stream.sentUpTo + 1) {
      throw new MalformedException("it asks for part of a batch");
    }
    return batch;
  }

  private void fallBehind(Stream stream) {
    behind.add(stream);
    link.shardsBehind.add(shard.id());
  }

  /** A merge may have moved the clock, or the log may have been cut. */
  private void checkFloor() {
    if (!shard.log().floor().equals(knownFloor)) {
      knownFloor = shard.log().floor();
      streams.values().forEach(this::fallBehind);
    }
  }

  private void enqueue(Stream stream, Queue<Stream> queue) {
    if (mayGoOn(stream)) {
      queue.add(stream);
    }
  }

  /** Whether the log has more for the stream, and the peer room for it. */
  private boolean mayGoOn(Stream stream) {
    if (isLevel(stream)) {
      stream.live = true;
      behind.remove(stream);
    } else if (stream.sentUpTo < knownFloor.get(stream.origin)) {
      endAsFar(stream);
    } else if (stream.uncreditedBytes < limits.windowBytes()) {
      stream.position = Math.max(stream.position, startOf(stream));
      return true;
    }
    return false;
  }

  private long startOf(Stream stream) {
    return shard.log().before(new Dot(stream.origin, stream.sentUpTo + 1));
  }

  private void endAsFar(Stream stream) {
    end(stream);
    sendPack();
    link.send(new Request(Request.FAR, shard.id(), stream.origin, 0));
  }

  private void end(Stream stream) {
    cancelParcel(stream);
    streams.remove(stream.origin);
    behind.remove(stream);
  }

  private void cancelParcel(Stream stream) {
    if (stream.parcel != null) {
      stream.parcel.cancel(link);
      stream.parcel = null;
    }
  }

  private boolean isLevel(Stream stream) {
    return stream.sentUpTo >= shard.replica().clock().get(stream.origin);
  }

  private boolean hasRoom(Stream stream, Batch batch) {
    return stream.parcel == null
        && stream.uncreditedBytes < limits.windowBytes()
        && !isLinkFull()
        && (!isLimited() || (link.allowance.has(batch.frame().length()) && !link.isBacklogged));
  }

  /** The members and scopes are small, and must not wait. */
  private boolean isLimited() {
    return link.allowance.isLimited() && shard.id() != Shard.SYSTEM;
  }

  private boolean isLinkFull() {
    return shard.id() == Shard.SYSTEM ? link.isCongested() : link.isWindowFull();
  }

  private void sendPack() {
    if (packed > 0) {
      link.sendPacked(pack.view(), packed);
      pack.clear();
      packed = 0;
    }
  }

  private void send(Stream stream, Batch batch, Bytes frame, boolean compressed) {
    if (compressed) {
      pack.write(frame);
      packed++;
    }
    if (!compressed || pack.size() >= limits.shortBacklogBytes()) {
      sendPack();
    }
    if (!compressed) {
      link.sendBatch(batch, frame, !stream.live && behind.contains(stream));
    }
    noteSent(stream, batch);
  }

  private static void noteSent(Stream stream, Batch batch) {
    stream.sentUpTo = batch.last();
    stream.uncreditedBytes += batch.frame().length();
  }
}
