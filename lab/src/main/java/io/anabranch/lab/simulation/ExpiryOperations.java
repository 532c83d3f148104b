package io.anabranch.lab.simulation;

import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.KeyView;
import java.util.ArrayList;
import java.util.List;

/** Draws commands on the deadlines of keys and members, and says what each means in the model. */
record ExpiryOperations(Stage stage) {
  long lifetimeMs() {
    int longestMs = 25 * stage.plan.stepMs() + 500;
    return stage
        .timeline
        .random()
        .nextInt(1, stage.timeline.chance(0.3) ? longestMs / 5 : longestMs);
  }

  Operation expire(String key) {
    long lifetimeMs = lifetimeMs();
    return Operation.write(
        key,
        List.of("PEXPIRE", key, Long.toString(lifetimeMs)),
        model -> expireIf(model.view(key).exists(), model, key, model.nowMs() + lifetimeMs));
  }

  static Operation persist(String key) {
    return Operation.write(
        key,
        List.of("PERSIST", key),
        model -> expireIf(model.view(key).hasDeadline(), model, key, KeyView.NEVER));
  }

  static Operation timeToLive(String key) {
    return Operation.read(
        key,
        List.of("PTTL", key),
        model -> {
          KeyView view = model.view(key);
          if (!view.exists()) {
            return -2L;
          }
          return view.deadlineMs() == KeyView.NEVER ? -1L : view.deadlineMs() - model.nowMs();
        });
  }

  /** Sets or lifts the deadline of a hash's field or a set's member. */
  Operation onMember(String key, String type, String name) {
    boolean persists = stage.timeline.chance(0.2);
    long lifetimeMs = lifetimeMs();
    String prefix = type.equals("hash") ? "H" : "AB.S";
    List<String> words =
        new ArrayList<>(
            persists
                ? List.of(prefix + "PERSIST", key)
                : List.of(prefix + "PEXPIRE", key, Long.toString(lifetimeMs)));
    words.addAll(List.of(type.equals("hash") ? "FIELDS" : "MEMBERS", "1", name));
    return Workload.typed(
        key,
        type,
        words,
        model -> {
          KeyView view = model.view(key);
          if (!view.cells().containsKey(name)) {
            return List.of(-2L);
          }
          if (persists && view.memberDeadlineMs(type, name) == KeyView.NEVER) {
            return List.of(-1L);
          }
          model.expireMemberAt(
              key, type, name, persists ? KeyView.NEVER : model.nowMs() + lifetimeMs);
          return List.of(1L);
        });
  }

  private static long expireIf(boolean applies, Draft model, String key, long deadlineMs) {
    if (applies) {
      model.expireAt(key, deadlineMs);
    }
    return applies ? 1 : 0;
  }
}
