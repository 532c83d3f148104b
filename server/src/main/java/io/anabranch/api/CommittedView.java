package io.anabranch.api;

/** The keys of {@code ordered} scopes without their tentative writes. It refuses to write. */
public final class CommittedView {
  private final Commands commands;

  CommittedView(Commands commands) {
    this.commands = commands;
  }

  public Register register(String key) {
    return new Register(commands, key);
  }

  public Counter counter(String key) {
    return new Counter(commands, key);
  }

  public SharedSet set(String key) {
    return new SharedSet(commands, key);
  }

  public SharedMap map(String key) {
    return new SharedMap(commands, key);
  }
}
