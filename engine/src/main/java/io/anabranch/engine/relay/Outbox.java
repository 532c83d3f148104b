package io.anabranch.engine.relay;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;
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

  private final ByteWriter output;
  private final ByteWriter joined = new ByteWriter();
  private final Deque<Gap> gaps = new ArrayDeque<>();
  private long sentBytes;
  private long filledBytes;

  /** {@code output} is what the other replies are written to. */
  public Outbox(ByteWriter output) {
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

  /** Gives out all that comes before the first gap that is still open. */
  public void flush(Consumer<Bytes> sink) {
    if (gaps.isEmpty()) {
      if (output.size() > 0) {
        sink.accept(output.view());
      }
      output.clear();
      return;
    }
    int from = 0;
    while (true) {
      Gap gap = gaps.peek();
      int to = gap == null ? output.size() : (int) (gap.at - sentBytes);
      joined.write(output.array(), from, to - from);
      from = to;
      if (gap == null || gap.reply == null) {
        break;
      }
      joined.write(gap.reply);
      filledBytes -= gap.reply.length();
      gaps.remove();
    }
    output.discard(from);
    sentBytes += from;
    if (joined.size() > 0) {
      sink.accept(joined.view());
    }
    joined.clear();
  }
}
