package io.anabranch.engine.peer;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;

/**
 * The streams that one peer wants of one shard. A stream that is level gets each batch as it is
 * committed; one that is behind reads the log. Either way nothing queues up for a slow peer.
 */
final class Outflow {
  private static final int MAX_STREAMS = 1 << 16;

  /** The most log that one turn reads for one peer, so that clients do not wait. */
  private static final int READ_BYTES_PER_TURN = 2 << 20;

  private static final class Stream {
    final long origin;
    long sentUpTo;
    long uncreditedBytes;

    /** No batch that is still to be sent lies before this in the log. */
    long position;

    Stream(long origin, long sentUpTo) {
      this.origin = origin;
      this.sentUpTo = sentUpTo;
    }
  }

  private final Link link;
  private final Shard shard;
  private final int windowBytes;
  private final Map<Long, Stream> streams = new HashMap<>();
  private final Set<Stream> behind = new LinkedHashSet<>();

  Outflow(Link link, Shard shard, int windowBytes) {
    this.link = link;
    this.shard = shard;
    this.windowBytes = windowBytes;
  }

  void handle(Request request) {
    Stream stream = streams.get(request.origin());
    if (request.type() == Request.CREDIT) {
      if (stream != null) {
        stream.uncreditedBytes = Math.max(0, stream.uncreditedBytes - request.number());
      }
      return;
    }
    behind.remove(streams.remove(request.origin()));
    if (request.type() == Request.WANT) {
      if (streams.size() == MAX_STREAMS) {
        throw new MalformedException("it wants too many origins");
      }
      Stream wanted = new Stream(request.origin(), request.number());
      streams.put(wanted.origin, wanted);
      behind.add(wanted);
    }
  }

  /** Pushes batches that have just been logged. */
  void push(Replica.Uncommitted logged) {
    int offset = 0;
    for (Batch batch : logged.batches()) {
      int end = offset + batch.frame().length();
      Stream stream = streams.get(batch.origin());
      if (stream != null && stream.sentUpTo == batch.first() - 1 && hasRoom(stream)) {
        send(stream, batch, logged.frames().slice(offset, end));
      } else if (stream != null) {
        behind.add(stream);
      }
      offset = end;
    }
  }

  /**
   * Replays the log to the streams that are behind, earliest first, which keeps causes ahead of
   * their effects. Call it only when all is committed. Returns whether it stopped with more to do.
   */
  boolean replay() throws IOException {
    if (behind.isEmpty()) {
      return false;
    }
    behind.removeIf(this::isLevel);
    Queue<Stream> earliestFirst =
        new PriorityQueue<>(Comparator.comparingLong(each -> each.position));
    behind.forEach(stream -> enqueue(stream, earliestFirst));
    for (long read = 0; !earliestFirst.isEmpty() && !link.isCongested(); ) {
      if (read >= READ_BYTES_PER_TURN) {
        return true;
      }
      Stream stream = earliestFirst.remove();
      Batch batch = read(stream);
      stream.position += batch.frame().length();
      read += batch.frame().length();
      if (batch.origin() == stream.origin && batch.last() > stream.sentUpTo) {
        if (batch.first() != stream.sentUpTo + 1) {
          throw new MalformedException("it asks for part of a batch");
        }
        send(stream, batch, batch.frame());
      }
      enqueue(stream, earliestFirst);
    }
    // Output that is only waiting for the end of this turn may leave at once, and then nothing
    // wakes us.
    link.flush();
    return !earliestFirst.isEmpty() && !link.isCongested();
  }

  /** A stream that cannot be read ends. Its receiver will ask again, here or elsewhere. */
  private Batch read(Stream stream) throws IOException {
    try {
      return shard.log().read(stream.position);
    } catch (IOException problem) {
      behind.remove(streams.remove(stream.origin));
      link.send(new Request(Request.UNABLE, shard.id(), stream.origin, 0));
      throw problem;
    }
  }

  private void enqueue(Stream stream, Queue<Stream> queue) {
    if (!isLevel(stream) && stream.uncreditedBytes < windowBytes) {
      stream.position =
          Math.max(
              stream.position, shard.log().before(new Dot(stream.origin, stream.sentUpTo + 1)));
      queue.add(stream);
    }
  }

  private boolean isLevel(Stream stream) {
    return stream.sentUpTo >= shard.replica().clock().get(stream.origin);
  }

  private boolean hasRoom(Stream stream) {
    return stream.uncreditedBytes < windowBytes && !link.isCongested();
  }

  private void send(Stream stream, Batch batch, Bytes frame) {
    link.sendBatch(frame);
    stream.sentUpTo = batch.last();
    stream.uncreditedBytes += frame.length();
  }
}
