package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.host.Cleanup;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.Fact;
import io.anabranch.lab.model.History;
import io.anabranch.lab.model.KeyView;
import io.anabranch.lab.model.Write;
import io.anabranch.lab.simulation.Violation.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;

/** Adds the writes that a node makes by itself to the model, if the node was allowed to. */
final class CleanupCheck {
  /**
   * A {@link Cleanup} that outlives its call, with the node as it then was.
   *
   * @param births the dots of the births that the key had left
   */
  record Report(Cleanup cleanup, NodeView node, List<Dot> births) {}

  private final Stage stage;
  private final NodeProcess process;
  private final Report report;
  private final Cleanup cleanup;
  private final String key;
  private final Draft draft;
  private final KeyView view;
  private final String description;

  CleanupCheck(Stage stage, NodeProcess process, Report report) {
    this.stage = stage;
    this.process = process;
    this.report = report;
    this.cleanup = report.cleanup;
    this.key = cleanup.key().toString();
    this.draft = report.node.stored().draft(stage.layout, cleanup.shard());
    this.view = draft.view(key);
    this.description = "[" + label() + " of " + key + " at " + process.machine.label + "]";
  }

  void checkAndRecord() {
    stage.timeline.note(description);
    stage.count(label());
    switch (cleanup.kind()) {
      case KEY_EXPIRED -> {
        require(view.hasContent() && !view.exists());
        draft.reclaim(key);
        checkReclaimed();
      }
      case PARTS_EXPIRED -> {
        draft.reclaimParts(key, cleanup.beforeMs());
        checkReclaimed();
      }
      case MEMBERS_EXPIRED -> {
        draft.reclaimMembers(key, cleanup.beforeMs());
        checkReclaimed();
      }
      case EVICTED -> {
        checkEviction();
        draft.delete(key);
      }
      case KEY_EMPTY -> {
        require(!view.hasContent());
        draft.delete(key);
      }
      case MEMBER_EMPTY -> {
        String type = cleanup.cell().kind().typeName();
        String name = cleanup.cell().name().toString();
        require(view.facts().stream().noneMatch(fact -> fact.isContent() && fact.isIn(type, name)));
        draft.dropMemberDeadlines(key, type, name);
      }
      case BIRTHS_SEALED -> draft.seal(key);
      default -> retireBirths();
    }
    stage.record(process, cleanup.shard(), draft, description, cleanup.last(), cleanup.last());
  }

  private String label() {
    return "clean-up: " + cleanup.kind().name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  private void require(boolean condition) {
    Violation.require(
        condition, Kind.STATE, () -> description + ", where the model has " + KeyState.of(view));
  }

  private void checkEviction() {
    String policy = process.machine.evictionPolicy;
    boolean isCandidate =
        policy.equals("allkeys-lru")
            || (policy.equals("volatile-ttl")
                && view.shown().stream().allMatch(fact -> view.expiryOf(fact) != KeyView.NEVER));
    Violation.require(
        isCandidate && stage.memory.mayBeFull(process, report.node),
        Kind.STATE,
        () -> description + " had no cause");
  }

  /** A birth's dot lies in the first write of its origin that ends at or after that dot. */
  private void retireBirths() {
    History history = stage.layout.history(cleanup.shard());
    List<Fact> gone = new ArrayList<>(view.of(Fact.Kind.BIRTH));
    for (Dot left : report.births) {
      gone.stream()
          .filter(birth -> left.isAtOrBefore(history.writeOf(birth).last()))
          .findFirst()
          .ifPresent(gone::remove);
    }
    require(!view.hasContent());
    gone.forEach(draft::retire);
  }

  private void checkReclaimed() {
    List<Fact> left = draft.view(key).facts();
    OptionalLong latest =
        view.facts().stream()
            .filter(fact -> fact.isContent() && !left.contains(fact))
            .mapToLong(view::expiryOf)
            .max();
    require(latest.isPresent() && latest.getAsLong() < view.nowMs());
    long deadlineMs = latest.getAsLong();
    long secondOpinionMs = stage.contacts.latestSecondOpinionMs(process);
    // A node that may evict live keys needs nobody's word that this one has expired.
    boolean mayEvict = !process.machine.evictionPolicy.equals("noeviction");
    if ((mayEvict || deadlineMs < secondOpinionMs)
        && stage.memory.mayBeFull(process, report.node)) {
      stage.count("reclaimed while memory may have been short");
      return;
    }
    boolean graceMayBeOver =
        Math.min(view.nowMs(), secondOpinionMs) - stage.plan.graceMs() > deadlineMs;
    for (Machine member : stage.machines) {
      if (!member.equals(process.machine)
          && stage.isSurelyMember(member)
          && stage.isSurelyMember(process.machine)
          && !(graceMayBeOver && process.mayHaveMissedFor(member, stage.plan.graceMs()))) {
        checkCouldNotExtend(member, deadlineMs);
      }
    }
  }

  private void checkCouldNotExtend(Machine member, long deadlineMs) {
    Violation.require(
        member.highestWallMs > deadlineMs,
        Kind.EXPIRY,
        () -> description + " before the clock of " + member.label + " reached the deadline");
    for (Write write : stage.layout.history(cleanup.shard()).writes()) {
      Stage.Source source = stage.sourceOf(write);
      boolean isDue =
          source.process().equals(member.process) && source.highestWallMs() <= deadlineMs;
      Violation.require(
          !isDue || report.node.clock().covers(write.last()),
          Kind.EXPIRY,
          () -> description + " without the earlier " + write.description());
    }
  }
}
