package io.anabranch.engine.relay;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.resp.ReplyBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** A connection's replies in order, with gaps for those that are still to come from elsewhere. */
public final class Outbox {
  /** The place of one such reply. */
  public final class Gap {
    private final long at;
    private @Nullable Bytes reply;

    private Gap(long at) {
      this.at = at;
    }

    /** The bytes must stay as they are. */
    public void fill(Bytes encoded) {
      reply = encoded;
      filledBytes += encoded.length();
    }
  }

  private final ReplyBuffer output;
  private final ByteWriter joined = new ByteWriter();
  private final Deque<Gap> gaps = new ArrayDeque<>();
  private long sentBytes;
  private long filledBytes;

  /** {@code output} is what the other replies are written to. */
  public Outbox(ReplyBuffer output) {
    this.output = output;
  }

  public Gap leaveGap() {
    Gap gap = new Gap(sentBytes + output.size());
    gaps.add(gap);
    return gap;
  }

  public int gaps() {
    return gaps.size();
  }

  /** The replies that have not been sent. */
  public long bytes() {
    return output.size() + filledBytes;
  }

  /** Returns to an earlier size of the output, and number of gaps. */
  public void truncate(int outputSize, int gapCount) {
    output.truncate(outputSize);
    while (gaps.size() > gapCount) {
      Bytes reply = gaps.removeLast().reply;
      filledBytes -= reply == null ? 0 : reply.length();
    }
  }

  /** Sends all that comes before the first gap that is still open. */
  public void flush(Wire wire) {
    if (gaps.isEmpty()) {
      output.read(0, output.size(), (bytes, isShared) -> send(wire, bytes, isShared));
      output.discard(output.size());
      return;
    }
    int from = 0;
    while (true) {
      Gap gap = gaps.peek();
      int to = gap == null ? output.size() : (int) (gap.at - sentBytes);
      output.read(from, to, (bytes, isShared) -> join(wire, bytes, isShared));
      from = to;
      if (gap == null || gap.reply == null) {
        break;
      }
      join(wire, gap.reply, false);
      filledBytes -= gap.reply.length();
      gaps.remove();
    }
    output.discard(from);
    sentBytes += from;
    sendJoined(wire);
  }

  /** Small replies are joined, since each send is a system call. */
  private void join(Wire wire, Bytes bytes, boolean isShared) {
    if (wire.isStream() && (isShared || joined.size() + bytes.length() > ReplyBuffer.PIECE_BYTES)) {
      sendJoined(wire);
      send(wire, bytes, isShared);
    } else {
      joined.write(bytes);
    }
  }

  private void sendJoined(Wire wire) {
    if (joined.size() > 0) {
      wire.send(joined.view());
    }
    joined.clear();
  }

  private static void send(Wire wire, Bytes bytes, boolean isShared) {
    if (isShared) {
      wire.sendShared(bytes);
    } else {
      wire.send(bytes);
    }
  }
}
