package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What this turn's commands have done beside writing keys. Messages go out only once the turn is
 * committed, and changes to connections are taken back if it is not.
 */
public final class Turn {
  private record Step(boolean onCommit, boolean isPermanent, Runnable action) {}

  /** Sends a notice of a change. The bytes stay as they are. */
  interface Delivery {
    void deliver(Bytes first, Bytes second);
  }

  /** One command can change very many keys, so its notices are packed and share a step. */
  private static final class Notices implements Runnable {
    private static final int MAX_BYTES = 32 << 10;

    final List<Delivery> deliveries = new ArrayList<>();
    final ByteWriter packed = new ByteWriter();

    @Override
    public void run() {
      ByteReader in = new ByteReader(packed.view());
      deliveries.forEach(delivery -> delivery.deliver(in.readSized(), in.readSized()));
    }
  }

  private final List<Step> steps = new ArrayList<>();

  /** Those of the last step, while more may be added to it. */
  private @Nullable Notices open;

  private final List<Runnable> onRollBack = new ArrayList<>();
  private boolean isPermanent;

  public void commit() {
    onRollBack.clear();
    for (int i = 0; i < steps.size(); i++) {
      open = null;
      if (steps.get(i).onCommit) {
        steps.get(i).action.run();
      }
    }
    steps.clear();
  }

  /** Returns to the last commit. */
  public void rollBack() {
    undoTo(0);
    onRollBack.forEach(Runnable::run);
    onRollBack.clear();
  }

  /** Returns to a {@link #mark}. */
  void undoTo(int mark) {
    open = null;
    Deque<Step> kept = new ArrayDeque<>();
    while (steps.size() > mark) {
      Step step = steps.remove(steps.size() - 1);
      if (step.isPermanent) {
        kept.addFirst(step);
      } else if (!step.onCommit) {
        step.action.run();
      }
    }
    steps.addAll(kept);
  }

  /**
   * Runs an action whose steps no failed command and no rollback takes back. It is for news that is
   * true whatever becomes of the command that happened to bring it to light.
   */
  void permanently(Runnable action) {
    boolean before = isPermanent;
    isPermanent = true;
    try {
      action.run();
    } finally {
      isPermanent = before;
    }
  }

  int mark() {
    open = null;
    return steps.size();
  }

  void onCommit(Runnable action) {
    open = null;
    steps.add(new Step(true, isPermanent, action));
  }

  /** Has copies of these bytes delivered at the commit. */
  void onCommit(Delivery delivery, Bytes first, Bytes second) {
    Notices notices = open;
    if (notices == null
        || steps.get(steps.size() - 1).isPermanent != isPermanent
        || notices.packed.size() + first.length() + second.length() > Notices.MAX_BYTES) {
      notices = new Notices();
      onCommit(notices);
      open = notices;
    }
    notices.deliveries.add(delivery);
    notices.packed.writeSized(first).writeSized(second);
  }

  void onUndo(Runnable action) {
    if (!isPermanent) {
      open = null;
      steps.add(new Step(false, false, action));
    }
  }

  /** For what outlasts its command being undone, but not the whole turn. */
  void onRollBack(Runnable action) {
    onRollBack.add(action);
  }
}
