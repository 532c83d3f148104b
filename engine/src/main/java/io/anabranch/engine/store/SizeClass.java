package io.anabranch.engine.store;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The pages that share one slot size. Sizes step by 8 bytes up to 256, then by an eighth. */
final class SizeClass {
  static final int MAX_SLOT_BYTES = 8192;
  static final int COUNT = indexFor(MAX_SLOT_BYTES) + 1;

  private static final int FINE_LIMIT_BYTES = 256;

  final int slotBytes;
  int pageCount;

  /** The largest page that it has had since it last had none. So much may stay free in it. */
  int largestPageBytes;

  private final List<Page> roomy = new ArrayList<>();

  SizeClass(int sampleBytes) {
    this.slotBytes = slotBytesFor(sampleBytes);
  }

  static int slotBytesFor(int bytes) {
    int step = 1 << stepBits(bytes);
    return (bytes + step - 1) & -step;
  }

  static int indexFor(int bytes) {
    int stepBits = stepBits(bytes);
    int steps = (bytes - 1) >> stepBits;
    return bytes <= FINE_LIMIT_BYTES ? steps : 32 + (stepBits - 5) * 8 + (steps - 8);
  }

  /** The page that last gained room, whose free slot is the likeliest to be in the CPU's cache. */
  @Nullable Page pageWithRoom() {
    return roomy.isEmpty() ? null : roomy.get(roomy.size() - 1);
  }

  /** A page is left empty only while it is the one with room, so it is the first of those. */
  @Nullable Page emptyPage() {
    return !roomy.isEmpty() && roomy.get(0).live() == 0 ? roomy.get(0) : null;
  }

  int pagesWithRoom() {
    return roomy.size();
  }

  void offer(Page page) {
    page.roomyIndex = roomy.size();
    roomy.add(page);
  }

  void withdraw(Page page) {
    Page last = roomy.remove(roomy.size() - 1);
    if (last.number != page.number) {
      last.roomyIndex = page.roomyIndex;
      roomy.set(page.roomyIndex, last);
    }
    page.roomyIndex = -1;
  }

  /** Marks the emptiest pages for draining, as many as the others have room to absorb. */
  boolean drainSparsePages() {
    List<Page> emptiestFirst = new ArrayList<>(roomy);
    emptiestFirst.sort(Comparator.comparingDouble(page -> (double) page.live() / page.capacity));
    long spareSlots = roomy.stream().mapToLong(page -> page.capacity - page.live()).sum();
    for (Page page : emptiestFirst) {
      if (page.live() > 0 && page.capacity <= spareSlots) {
        spareSlots -= page.capacity;
        page.draining = true;
        withdraw(page);
      }
    }
    return roomy.size() < emptiestFirst.size();
  }

  private static int stepBits(int bytes) {
    return bytes <= FINE_LIMIT_BYTES ? 3 : 28 - Integer.numberOfLeadingZeros(bytes - 1);
  }
}
