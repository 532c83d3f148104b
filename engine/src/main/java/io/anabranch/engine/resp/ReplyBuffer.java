package io.anabranch.engine.resp;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Encoded replies that have not been sent. With an {@link Owner} it keeps them in pieces, so that a
 * large reply is never copied to grow and a large message is shared. Without one it is one array.
 */
public final class ReplyBuffer {
  /** Accounts for a buffer that is kept in pieces. */
  public interface Owner {
    /** Throws {@link TooLargeException} unless the buffer may grow by so much. */
    void beforeGrowing(int bytes);

    /** The buffer has begun to hold these bytes. */
    void holding(SharedBytes shared);
  }

  /** Receives a buffer's content in order. */
  public interface Sink {
    /** Unless they are shared, the bytes are good only for the call. */
    void accept(Bytes bytes, boolean isShared);
  }

  public static final int PIECE_BYTES = 256 << 10;

  /** Less is cheaper to copy than to send by itself. */
  private static final int MIN_SHARED_BYTES = 16 << 10;

  private record Piece(Bytes bytes, boolean isShared) {}

  private final List<Piece> pieces = new ArrayList<>();
  private final ByteWriter tail;
  private final @Nullable Owner owner;
  private int pieceBytes;
  private int sharedBytes;

  /** Writes all to this one array, whose limit holds. */
  public ReplyBuffer(ByteWriter whole) {
    this.tail = whole;
    this.owner = null;
  }

  public ReplyBuffer(Owner owner) {
    this.tail = new ByteWriter();
    this.owner = owner;
  }

  public int size() {
    return pieceBytes + tail.size();
  }

  /** The part of {@link #size} that other buffers may hold too. */
  public int sharedBytes() {
    return sharedBytes;
  }

  /** The memory that it takes, without what is shared. */
  public long ownBytes() {
    return (long) pieceBytes - sharedBytes + tail.array().length;
  }

  public void truncate(int size) {
    if (size >= pieceBytes) {
      tail.truncate(size - pieceBytes);
      return;
    }
    tail.clear();
    while (pieceBytes > size) {
      Piece last = pieces.remove(pieces.size() - 1);
      count(last, -1);
      if (pieceBytes < size) {
        add(new Piece(last.bytes.slice(0, size - pieceBytes).copy(), false));
      }
    }
  }

  /** Gives out the bytes from one offset up to another. */
  public void read(int from, int to, Sink sink) {
    int start = 0;
    for (int i = 0; i <= pieces.size() && start < to; i++) {
      Bytes bytes = i < pieces.size() ? pieces.get(i).bytes : tail.view();
      int first = Math.max(0, from - start);
      int end = Math.min(bytes.length(), to - start);
      if (first < end) {
        sink.accept(bytes.slice(first, end), i < pieces.size() && pieces.get(i).isShared);
      }
      start += bytes.length();
    }
  }

  /** Drops the first {@code count} bytes. */
  public void discard(int count) {
    int left = count;
    int whole = 0;
    for (; whole < pieces.size() && pieces.get(whole).bytes.length() <= left; whole++) {
      left -= pieces.get(whole).bytes.length();
      count(pieces.get(whole), -1);
    }
    if (whole > 0) {
      pieces.subList(0, whole).clear();
    }
    if (pieces.isEmpty()) {
      tail.discard(left);
    } else {
      Piece first = pieces.get(0);
      Piece rest = new Piece(first.bytes.slice(left, first.bytes.length()), first.isShared);
      pieces.set(0, rest);
      count(first, -1);
      count(rest, 1);
    }
  }

  /** Gives back all spare memory, if nothing is being written. */
  public void trim() {
    tail.trim();
  }

  /** Where the next few bytes go. */
  ByteWriter writer() {
    if (owner != null && tail.size() >= PIECE_BYTES) {
      owner.beforeGrowing(PIECE_BYTES);
      endPiece();
    }
    return tail;
  }

  /** Returns where the next few bytes go. */
  ByteWriter write(Bytes bytes) {
    if (owner == null || bytes.length() < PIECE_BYTES) {
      return writer().write(bytes);
    }
    owner.beforeGrowing(bytes.length());
    endPiece();
    add(new Piece(bytes.copy(), false));
    return tail;
  }

  /** As {@link #write}, but without a copy where that pays. */
  ByteWriter share(SharedBytes shared) {
    if (owner == null || shared.bytes().length() < MIN_SHARED_BYTES) {
      return write(shared.bytes());
    }
    owner.beforeGrowing(shared.bytes().length());
    endPiece();
    add(new Piece(shared.bytes(), true));
    owner.holding(shared);
    return tail;
  }

  private void endPiece() {
    if (tail.size() > 0) {
      add(new Piece(tail.view().copy(), false));
      tail.clear();
    }
  }

  private void add(Piece piece) {
    pieces.add(piece);
    count(piece, 1);
  }

  private void count(Piece piece, int sign) {
    pieceBytes += sign * piece.bytes.length();
    sharedBytes += piece.isShared ? sign * piece.bytes.length() : 0;
  }
}
