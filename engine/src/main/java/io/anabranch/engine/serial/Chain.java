package io.anabranch.engine.serial;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.keyspace.Book;
import java.util.List;

/**
 * How far a shard's one order has got. Each step replaces the last by naming its dot, so two steps
 * with one predecessor stay side by side, as a fork.
 *
 * @param hash of the steps' names, in their order
 */
public record Chain(long length, long hash, boolean isForked) {
  private static final Bytes FIELD = Book.field(Book.CHAIN);

  /** Of a fork, the longer branch. */
  public static Chain of(Book book) {
    List<Value> heads = book.read(FIELD);
    long length = 0;
    long hash = 0;
    try {
      for (Value head : heads) {
        ByteReader in = new ByteReader(head.bytes());
        length = Math.max(length, in.readVarint());
        hash += in.readLong();
      }
    } catch (MalformedException problem) {
      return new Chain(length, hash, true);
    }
    return new Chain(length, hash, heads.size() > 1);
  }

  /** The dots of the last step; none before the first. */
  public static List<Dot> heads(Book book) {
    return book.read(FIELD).stream().map(Value::dot).toList();
  }

  public Chain then(Dot step) {
    long mixed = (Long.rotateLeft(hash, 23) ^ step.origin()) * 0x9E3779B97F4A7C15L + step.counter();
    return new Chain(length + 1, mixed * 0xD6E8FEB86659FD93L, false);
  }

  /**
   * Goes on beyond any branch that is out of sight: none has made a thousand steps a millisecond.
   */
  public Chain leap(long wallMs) {
    return new Chain(Math.max(length + 1, 1000 * wallMs), hash, false);
  }

  /** As part of the current record. */
  public void writeTo(Book book, long nowMs) {
    book.write(FIELD, new ByteWriter().writeVarint(length).writeLong(hash).view(), nowMs);
  }
}
