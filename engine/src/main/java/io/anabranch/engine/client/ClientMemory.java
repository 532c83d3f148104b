package io.anabranch.engine.client;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.resp.SharedBytes;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;

/** What all clients' unrun requests and unread output take together. */
final class ClientMemory {
  /** One connection's part. */
  final class Account {
    /** The messages that its output holds, in the order in which they are sent. */
    private final Deque<SharedBytes> messages = new ArrayDeque<>();

    private long messageBytes;
    private long inputBytes;
    private long outputBytes;
    private long loanBytes;

    /** All that closing the connection could free. */
    long bytes() {
      return inputBytes + outputBytes + messageBytes;
    }

    /**
     * Only the kind of memory that is the larger part of the total counts, or many small
     * subscribers that do not read would push out a publisher.
     */
    private long blamedBytes() {
      return allOutputBytes > allInputBytes ? outputBytes + messageBytes : inputBytes;
    }

    /**
     * Throws {@link TooLargeException} unless its output may have this size, past the usual limit.
     */
    void borrow(long sizeBytes) {
      long roomBytes = Math.min(ByteWriter.MAX_BYTES, maxLentBytes - lentBytes + loanBytes);
      if (sizeBytes > roomBytes) {
        throw new TooLargeException(Math.max(roomBytes, bufferBytes));
      }
      setLoan(Math.max(loanBytes, sizeBytes));
    }

    /** Whether it can take so much more, and no connection be closed for that. */
    boolean mayGrowBy(long bytes) {
      return allInputBytes + allOutputBytes + bytes <= limitBytes;
    }

    void hold(SharedBytes message) {
      messages.add(message);
      messageBytes += message.bytes().length();
      allOutputBytes += message.retain();
    }

    /**
     * Says what the connection takes now.
     *
     * @param requestBytes its unrun requests, subscriptions and watches
     * @param unsentBytes its unsent output, without shared messages
     * @param sharedBytes what is unsent of those
     */
    void update(long requestBytes, long unsentBytes, long sharedBytes) {
      while (!messages.isEmpty()
          && messageBytes - messages.element().bytes().length() >= sharedBytes) {
        messageBytes -= messages.element().bytes().length();
        allOutputBytes -= messages.remove().release();
      }
      setLoan(Math.min(loanBytes, unsentBytes));
      allInputBytes += requestBytes - inputBytes;
      inputBytes = requestBytes;
      allOutputBytes += unsentBytes - loanBytes - outputBytes;
      outputBytes = unsentBytes - loanBytes;
    }

    private void setLoan(long bytes) {
      lentBytes += bytes - loanBytes;
      loanBytes = bytes;
    }
  }

  /** Those that take the most come first. */
  static final Comparator<Account> CLOSING_ORDER =
      Comparator.comparingLong(Account::blamedBytes).thenComparingLong(Account::bytes).reversed();

  private final long limitBytes;
  private final long bufferBytes;

  /**
   * Large replies have a limit of their own, since they wait for their readers outside the heap.
   */
  private final long maxLentBytes;

  private long allInputBytes;
  private long allOutputBytes;
  private long lentBytes;

  ClientMemory(Limits limits) {
    this.limitBytes = limits.clientBytes();
    this.bufferBytes = limits.bufferBytes();
    this.maxLentBytes = 2 * limits.commandBytes();
  }

  Account open() {
    return new Account();
  }

  boolean isExceeded() {
    return allInputBytes + allOutputBytes > limitBytes;
  }
}
