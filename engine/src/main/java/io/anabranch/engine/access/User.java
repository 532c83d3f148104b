package io.anabranch.engine.access;

/** Whom connections act as. They keep this object while its permissions are replaced. */
public final class User {
  private final String name;
  private Permissions permissions;
  private boolean unrestricted;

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

  void become(Permissions next) {
    permissions = next;
    unrestricted = next.isUnrestricted();
  }
}
