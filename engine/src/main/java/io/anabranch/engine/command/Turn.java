package io.anabranch.engine.command;

import java.util.ArrayList;
import java.util.List;

/**
 * What this turn's commands have done beside writing keys. Messages go out only once the turn is
 * committed, and changes to connections are taken back if it is not.
 */
public final class Turn {
  private record Step(boolean onCommit, Runnable action) {}

  private final List<Step> steps = new ArrayList<>();

  private final List<Runnable> onRollBack = new ArrayList<>();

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
    while (steps.size() > mark) {
      Step step = steps.remove(steps.size() - 1);
      if (!step.onCommit) {
        step.action.run();
      }
    }
  }

  int mark() {
    return steps.size();
  }

  void onCommit(Runnable action) {
    steps.add(new Step(true, action));
  }

  void onUndo(Runnable action) {
    steps.add(new Step(false, action));
  }

  /** For what outlasts its command being undone, but not the whole turn. */
  void onRollBack(Runnable action) {
    onRollBack.add(action);
  }
}
