package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.Errand;
import io.anabranch.lab.world.Timeline;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Bundles that are carried by hand: late, twice, to the wrong member, or damaged on the way. */
final class Sticks {
  private final Stage stage;
  private final Timeline timeline;

  Sticks(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
  }

  void carry(NodeProcess from, Machine to) {
    VersionVector promised = from.committed();
    export(
        from,
        timeline.chance(0.8) ? to.name : "",
        bundle -> {
          for (int trips = timeline.chance(0.2) ? 2 : 1; trips > 0; trips--) {
            Machine target = timeline.chance(0.85) ? to : timeline.pick(stage.machines);
            timeline.after(
                timeline.random().nextInt(20 * stage.plan.stepMs()),
                () -> deliver(bundle, target, promised));
          }
        });
  }

  /** {@code done} hears of a bundle that was completed. */
  void export(NodeProcess from, String recipient, Consumer<String> done) {
    long startedAtMs = timeline.nowMs();
    BundleErrands.export(
        new Errand(timeline, from),
        recipient,
        outcome -> {
          timeline.note(
              from.machine.label
                  + " exports for '"
                  + recipient
                  + "': "
                  + (outcome instanceof String bundle ? bundle.length() + " bytes" : outcome));
          if (outcome instanceof String bundle && !stage.healing) {
            done.accept(bundle);
          } else if (outcome instanceof Failure failure) {
            requireExcuse(
                from.machine,
                startedAtMs,
                failure,
                "no member is named",
                "was evicted",
                "is this node");
          }
        });
  }

  /** {@code promised} is what its maker had when the export began. */
  void deliver(String bundle, Machine to, VersionVector promised) {
    NodeProcess process = to.process;
    if (process == null || stage.healing) {
      return;
    }
    // A node that has yet to join takes a bundle with scopes only as the seed of its folder.
    boolean needsSeed = !to.hasServed && !stage.layout.definitions().isEmpty();
    boolean spoiled = timeline.chance(0.15);
    long startedAtMs = timeline.nowMs();
    BundleErrands.deliver(
        new Errand(timeline, process),
        stage.tampering.bundle(spoiled ? spoil(bundle) : bundle, bundle),
        timeline.random().nextInt(Math.max(50, bundle.length() / 10), 2 * bundle.length()),
        outcome -> {
          timeline.note(to.label + " imports " + bundle.length() + " bytes: " + outcome);
          if (spoiled) {
            Violation.require(
                outcome instanceof Failure,
                Violation.Kind.STATE,
                () -> to.label + " took a damaged bundle");
            stage.count("bundles refused as damaged");
          } else if (outcome instanceof Failure failure) {
            boolean isTooLarge = to.hasSmallHeap && failure.message().contains("heap");
            if (!isTooLarge && !(needsSeed && failure.message().contains("holds scopes"))) {
              requireExcuse(to, startedAtMs, failure, "BEHIND", "has left", "already taken");
            }
          } else {
            Violation.require(
                to.recoverableSince(startedAtMs).covers(promised),
                Violation.Kind.DURABILITY,
                () -> to.label + " said that a bundle was imported, and does not have it on disk");
            stage.count("bundles imported");
          }
        });
  }

  private String spoil(String bundle) {
    int at = timeline.random().nextInt(bundle.length());
    return bundle.substring(0, at)
        + (timeline.chance(0.5)
            ? ""
            : (char) (bundle.charAt(at) ^ 0x10) + bundle.substring(at + 1));
  }

  private static void requireExcuse(
      Machine machine, long sinceMs, Failure failure, String... expected) {
    Violation.require(
        machine.hadDiskTroubleSince(sinceMs)
            || failure.message().contains("under way")
            || Stream.of(expected).anyMatch(failure.message()::contains),
        Violation.Kind.FAILURE,
        () -> "a sound bundle failed at " + machine.label + ": " + failure.message());
  }
}
