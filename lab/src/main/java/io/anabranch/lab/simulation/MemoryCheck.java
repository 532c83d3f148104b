package io.anabranch.lab.simulation;

import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.Fact;
import io.anabranch.lab.model.KeyView;
import io.anabranch.lab.simulation.Violation.Kind;

/** The model's own estimate of what a node stores, against which its memory limit is judged. */
record MemoryCheck(Stage stage) {
  /** More than a key's entry, or a version with its cell, takes beside its names and its value. */
  private static final long OVERHEAD_BYTES = 64;

  /** More than an empty shard takes of the heap, and than the pages that its first keys take. */
  private static final long SHARD_BYTES = 20 << 10;

  private static final long FIRST_PAGES_BYTES = 30 << 10;

  /** Room for a few long values. */
  static long drawSmallHeapBytes(Stage stage) {
    return emptyHeapBytes(stage) + stage.timeline.random().nextLong(10 << 10, 30 << 10);
  }

  /** Whether the node's data could be over its limit. A slot may be twice its entry's size. */
  boolean mayBeFull(NodeProcess process, NodeView node) {
    if (!process.machine.hasMemoryLimit()) {
      return false;
    }
    boolean isHeap = process.machine.hasSmallHeap;
    long bytes = 0;
    for (int shard : stage.layout.shards()) {
      Draft draft = node.stored().draft(stage.layout, shard);
      for (String key : draft.keys()) {
        long ofKey = draft.view(key).facts().stream().mapToLong(MemoryCheck::sizeOf).sum();
        ofKey +=
            stage.layout.history(shard).factsOf(key).stream()
                // A node may keep room for the writes that are on their way.
                .filter(fact -> mayLeaveLeftover(draft, fact) || (isHeap && !draft.holds(fact)))
                .mapToLong(MemoryCheck::sizeOf)
                .sum();
        bytes += ofKey == 0 ? 0 : ofKey + OVERHEAD_BYTES;
      }
    }
    long limitBytes =
        isHeap
            ? process.machine.limits.writableBytes() - emptyHeapBytes(stage)
            : process.machine.maxMemoryBytes;
    // Until a merge is swept in, the store still has what that merge deletes.
    return 2 * bytes > limitBytes || process.mayHaveUnsweptKeys();
  }

  /** A node that refuses a write for lack of memory must first have reclaimed what has expired. */
  void checkNothingToReclaim(NodeProcess process, NodeView node, String where) {
    long agreedMs = Math.min(node.nowMs(), stage.contacts.earliestSecondOpinionMs(process));
    for (int shard : stage.layout.shards()) {
      Draft draft = node.stored().draft(stage.layout, shard);
      for (String key : draft.keys()) {
        KeyView view = draft.view(key);
        Violation.require(
            !process.mayCleanUp(shard)
                || view.facts().stream()
                    .noneMatch(fact -> fact.isContent() && view.expiryOf(fact) < agreedMs),
            Kind.EXPIRY,
            () -> where + " was refused with OOM while the expired " + key + " held memory");
      }
    }
  }

  private static long emptyHeapBytes(Stage stage) {
    return FIRST_PAGES_BYTES + SHARD_BYTES * stage.layout.plannedShards();
  }

  private static boolean mayLeaveLeftover(Draft draft, Fact fact) {
    return draft.isReplaced(fact) && (fact.kind() == Fact.Kind.INCREMENT || !draft.holds(fact));
  }

  private static long sizeOf(Fact fact) {
    return OVERHEAD_BYTES + fact.name().length() + fact.text().length();
  }
}
