package io.anabranch.engine.ordered;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.keyspace.Book;
import io.anabranch.engine.serial.Work;
import io.anabranch.engine.store.Watcher;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The tentative writes in a shard's book, in their order, and the final replies that wait there.
 */
final class Backlog implements Watcher {
  /** The objects of a decoded write, and its places in the collections here and in the view. */
  private static final int WRITE_OBJECT_BYTES = 448;

  private final Book book;
  private final NavigableSet<TentativeWrite> inOrder = new TreeSet<>(TentativeWrite.ORDER);
  private final Map<Dot, TentativeWrite> byId = new HashMap<>();
  private final Set<Dot> replies = new LinkedHashSet<>();
  private Set<Bytes> unread = new LinkedHashSet<>();
  private boolean isAllUnread = true;
  private @Nullable TentativeWrite earliestNew;
  private long bytes;
  private long heapBytes;
  private long changes;
  private long rereadings;

  Backlog(Book book) {
    this.book = book;
    book.replica().store().watch(this);
  }

  @Override
  public void changing(Bytes key, @Nullable CellId cell) {
    if (key.isEmpty() && cell == null) {
      replaced();
    } else if (key.isEmpty() && cell != null && !isAllUnread) {
      unread.add(cell.name().copy());
    }
  }

  @Override
  public void replaced() {
    isAllUnread = true;
  }

  /**
   * Reads what has changed in the book. Call it only between records, and not during a merge's
   * sweep.
   */
  void refresh() {
    if (isAllUnread) {
      isAllUnread = false;
      inOrder.clear();
      byId.clear();
      replies.clear();
      bytes = 0;
      heapBytes = 0;
      unread = new LinkedHashSet<>(book.fields());
      rereadings++;
      changes++;
    }
    if (!unread.isEmpty()) {
      Set<Bytes> fields = unread;
      unread = new LinkedHashSet<>();
      fields.forEach(this::read);
      changes++;
    }
  }

  NavigableSet<TentativeWrite> inOrder() {
    return inOrder;
  }

  boolean has(Dot id) {
    return byId.containsKey(id);
  }

  long bytes() {
    return bytes;
  }

  /** What the decoded writes take, beside their fields in the book. */
  long heapBytes() {
    return heapBytes;
  }

  /** The writes whose final reply is in the book. */
  Set<Dot> replies() {
    return replies;
  }

  /** Grows whenever anything in the book has changed. */
  long changes() {
    return changes;
  }

  /** Grows whenever the replica may have changed unseen. */
  long rereadings() {
    return rereadings;
  }

  /** Of the writes that have come since the last call, the first in order. */
  @Nullable TentativeWrite takeEarliestNew() {
    TentativeWrite taken = earliestNew;
    earliestNew = null;
    return taken;
  }

  private static long heapBytesOf(TentativeWrite write) {
    return WRITE_OBJECT_BYTES + write.work().bytes() + Work.bytesOf(write.picks());
  }

  private void read(Bytes field) {
    Dot answered = TentativeWrite.idIn(Book.FINAL_REPLY, field);
    if (answered != null && book.has(field)) {
      replies.add(answered);
    } else if (answered != null) {
      replies.remove(answered);
    }
    Dot id = TentativeWrite.idIn(Book.TENTATIVE, field);
    if (id == null) {
      return;
    }
    List<Value> values = book.read(field);
    TentativeWrite known = byId.get(id);
    if (values.isEmpty() && known != null) {
      inOrder.remove(byId.remove(id));
      bytes -= known.bytes();
      heapBytes -= heapBytesOf(known);
    } else if (!values.isEmpty() && known == null) {
      TentativeWrite write = TentativeWrite.decode(id, values.get(0).bytes());
      inOrder.add(write);
      byId.put(id, write);
      bytes += write.bytes();
      heapBytes += heapBytesOf(write);
      if (earliestNew == null || TentativeWrite.ORDER.compare(write, earliestNew) < 0) {
        earliestNew = write;
      }
    }
  }
}
