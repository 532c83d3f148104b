package io.anabranch.engine.command;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * What this turn's commands have done beside writing keys. Messages go out only once the turn is
 * committed, and changes to connections are taken back if it is not.
 */
public final class Turn {
  private record Step(boolean onCommit, boolean isPermanent, Runnable action) {}

  private final List<Step> steps = new ArrayList<>();

  private final List<Runnable> onRollBack = new ArrayList<>();
  private boolean isPermanent;

  public void commit() {
    onRollBack.clear();
    for (int i = 0; i < steps.size(); i++) {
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
    return steps.size();
  }

  void onCommit(Runnable action) {
    steps.add(new Step(true, isPermanent, action));
  }

  void onUndo(Runnable action) {
    if (!isPermanent) {
      steps.add(new Step(false, false, action));
    }
  }

  /** For what outlasts its command being undone, but not the whole turn. */
  void onRollBack(Runnable action) {
    onRollBack.add(action);
  }
}
