package io.anabranch.server.tracking;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** All that a command will do. It is worked out first, so that a conflict changes nothing. */
public final class Plan {
  interface Work {
    void run() throws IOException;
  }

  private record Step(Work work, @Nullable String report) {}

  private final List<Step> steps = new ArrayList<>();
  private final List<String> remarks = new ArrayList<>();
  private final List<String> conflicts = new ArrayList<>();

  Plan() {}

  /** What was found, and is in nobody's way. */
  public List<String> remarks() {
    return List.copyOf(remarks);
  }

  /** What only the user can settle. No step touches these files. */
  public List<String> conflicts() {
    return List.copyOf(conflicts);
  }

  /** Takes the steps in order, and tells of each that changed a file once it is done. */
  public void run(Consumer<String> done) throws IOException {
    for (Step step : steps) {
      step.work.run();
      if (step.report != null) {
        done.accept(step.report);
      }
    }
  }

  void step(Work work, @Nullable String report) {
    steps.add(new Step(work, report));
  }

  void remark(String text) {
    remarks.add(text);
  }

  void conflict(String text) {
    conflicts.add(text);
  }
}
