package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import java.lang.ref.WeakReference;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Hands out slots in pages, and takes them back. An entry too large for a slot gets a page of its
 * own. No address is 0.
 *
 * <pre>
 * address: | page number: 23 bits | offset / 8: 13 bits |
 * </pre>
 */
final class Arena {
  static final int ADDRESS_BITS = 36;

  private static final int OFFSET_BITS = 13;
  private static final int MAX_PAGES = 1 << (ADDRESS_BITS - OFFSET_BITS);
  private static final int MAX_PAGE_BYTES = 8 << OFFSET_BITS;
  private static final int FIRST_PAGE_BYTES = 1024;

  /** More than the one partly used page that every size class may need. */
  private static final long TOLERATED_SLACK_BYTES = 6 << 20;

  /** A page's object, the header of its array, and its place in the lists. */
  private static final int PAGE_OBJECT_BYTES = 80;

  private static final int CLASS_OBJECT_BYTES = 112;
  private static final int PAGES_PER_DOUBLING = 4;

  private final @Nullable SizeClass[] classes = new SizeClass[SizeClass.COUNT];
  private final Deque<Integer> freeNumbers = new ArrayDeque<>();

  /**
   * Used again until the collector takes them, so that the heap does not grow while it has them.
   */
  private final Deque<WeakReference<byte[]>> dropped = new ArrayDeque<>();

  private @Nullable Page[] pages = new Page[16];
  private int nextNumber = 1;
  private long reservedBytes;
  private long usedBytes;
  private long objectBytes;

  /** Free room that moving entries cannot give back: pages' ends, and one page a size class. */
  private long fixedSlackBytes;

  static int offset(long address) {
    return ((int) address & ((1 << OFFSET_BITS) - 1)) << 3;
  }

  byte[] bytes(long address) {
    return page(address).bytes;
  }

  int slotBytes(long address) {
    return page(address).slotBytes;
  }

  long reservedBytes() {
    return reservedBytes;
  }

  long usedBytes() {
    return usedBytes;
  }

  long heapBytes() {
    return reservedBytes + objectBytes;
  }

  /** The most that it takes beside its entries, once sparse pages have been emptied. */
  long overheadBytes() {
    return objectBytes + fixedSlackBytes;
  }

  long allocate(int size) {
    Page page = size > SizeClass.MAX_SLOT_BYTES ? newPage(size, size, null) : pageWithRoom(size);
    int offset = page.take();
    if (page.owner != null && page.isFull()) {
      page.owner.withdraw(page);
    }
    usedBytes += page.slotBytes;
    return (long) page.number << OFFSET_BITS | offset >> 3;
  }

  long store(Bytes content) {
    long address = allocate(content.length());
    System.arraycopy(
        content.array(), content.offset(), bytes(address), offset(address), content.length());
    return address;
  }

  void free(long address) {
    Page page = page(address);
    SizeClass owner = page.owner;
    usedBytes -= page.slotBytes;
    if (owner == null) {
      dropPage(page);
      return;
    }
    if (page.isFull()) {
      owner.offer(page);
    }
    page.release(offset(address));
    // The last page with room stays, or one key set and deleted in turn would allocate each time.
    if (page.live() == 0 && (page.draining || owner.pagesWithRoom() > 1)) {
      if (!page.draining) {
        owner.withdraw(page);
      }
      dropPage(page);
    }
  }

  /** Whether emptying pages is worth a scan of all entries. Less is, if memory is short. */
  boolean isFragmented(boolean isMemoryShort) {
    long slack = reservedBytes - usedBytes;
    return isMemoryShort
        ? slack - fixedSlackBytes > reservedBytes / 32
        : slack > TOLERATED_SLACK_BYTES && slack > reservedBytes / 5;
  }

  /** Lets go of the empty pages that were kept for the next entries of their sizes. */
  void dropEmptyPages() {
    for (SizeClass sizeClass : classes) {
      Page page = sizeClass == null ? null : sizeClass.emptyPage();
      if (sizeClass != null && page != null) {
        sizeClass.withdraw(page);
        dropPage(page);
      }
    }
  }

  /** Picks pages to empty, if it can; then move every entry that {@link #copyIfDraining} copies. */
  boolean drainSparsePages() {
    boolean any = false;
    for (SizeClass sizeClass : classes) {
      any |= sizeClass != null && sizeClass.drainSparsePages();
    }
    return any;
  }

  /** Copies the entry if its page is draining; returns the copy, or else the same address. */
  long copyIfDraining(long address) {
    Page page = page(address);
    return page.draining ? store(new Bytes(page.bytes, offset(address), page.slotBytes)) : address;
  }

  private Page page(long address) {
    return Objects.requireNonNull(pages[(int) (address >>> OFFSET_BITS)]);
  }

  private Page pageWithRoom(int size) {
    int index = SizeClass.indexFor(size);
    SizeClass sizeClass = classes[index];
    if (sizeClass == null) {
      sizeClass = new SizeClass(size);
      classes[index] = sizeClass;
      objectBytes += CLASS_OBJECT_BYTES;
    }
    Page page = sizeClass.pageWithRoom();
    if (page == null) {
      // Pages start small, so that a shard with few keys stays small.
      int doublings = Math.min(sizeClass.pageCount / PAGES_PER_DOUBLING, 8);
      int slots = Math.max(1, (FIRST_PAGE_BYTES << doublings) / sizeClass.slotBytes);
      boolean isLargest = FIRST_PAGE_BYTES << doublings >= MAX_PAGE_BYTES;
      page =
          newPage(
              isLargest ? MAX_PAGE_BYTES : slots * sizeClass.slotBytes,
              sizeClass.slotBytes,
              sizeClass);
      sizeClass.offer(page);
    }
    return page;
  }

  private Page newPage(int pageBytes, int slotBytes, @Nullable SizeClass owner) {
    if (freeNumbers.isEmpty() && nextNumber == MAX_PAGES) {
      throw new TooLargeException(reservedBytes);
    }
    int number = freeNumbers.isEmpty() ? nextNumber++ : freeNumbers.pop();
    if (number == pages.length) {
      pages = Arrays.copyOf(pages, number * 2);
    }
    Page page = new Page(number, newArray(pageBytes), slotBytes, owner);
    pages[number] = page;
    count(page, 1);
    return page;
  }

  private byte[] newArray(int size) {
    while (size == MAX_PAGE_BYTES && !dropped.isEmpty()) {
      byte[] array = dropped.pop().get();
      if (array != null) {
        return array;
      }
    }
    return new byte[size];
  }

  private void dropPage(Page page) {
    if (page.bytes.length == MAX_PAGE_BYTES) {
      dropped.push(new WeakReference<>(page.bytes));
    }
    pages[page.number] = null;
    freeNumbers.push(page.number);
    count(page, -1);
  }

  private void count(Page page, int change) {
    reservedBytes += (long) change * page.bytes.length;
    objectBytes += (long) change * PAGE_OBJECT_BYTES;
    SizeClass owner = page.owner;
    if (owner != null) {
      owner.pageCount += change;
      int largest = owner.pageCount == 0 ? 0 : Math.max(owner.largestPageBytes, page.bytes.length);
      fixedSlackBytes +=
          (long) change * (page.bytes.length % page.slotBytes) + largest - owner.largestPageBytes;
      owner.largestPageBytes = largest;
    }
  }
}
