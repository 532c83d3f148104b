package io.anabranch.engine.access;

/** Whom connections act as. They keep this object while its permissions are replaced. */
public final class User {
  private static final long BYTES_PER_RULE = 128;

  private final String name;
  private Permissions permissions;
  private boolean unrestricted;

  /** 0 until it is asked for. */
  private long bytes;

  public User(String name, Permissions permissions) {
    this.name = name;
    this.permissions = permissions;
    this.unrestricted = permissions.isUnrestricted();
  }

  public String name() {
    return name;
  }

  public Permissions permissions() {
    return permissions;
  }

  /** If so, its commands need no checks. */
  public boolean isUnrestricted() {
    return unrestricted;
  }

  /** About the memory that a user of this name and these permissions takes. */
  public static long bytesOf(String name, Permissions permissions) {
    String rules = permissions.describe();
    return BYTES_PER_RULE * (4 + rules.chars().filter(letter -> letter == ' ').count())
        + name.length()
        + rules.length();
  }

  public long bytes() {
    bytes = bytes > 0 ? bytes : bytesOf(name, permissions);
    return bytes;
  }

  void become(Permissions next) {
    bytes = 0;
    permissions = next;
    unrestricted = next.isUnrestricted();
  }
}
