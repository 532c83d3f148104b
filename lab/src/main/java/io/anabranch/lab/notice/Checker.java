package io.anabranch.lab.notice;

/** Some clients of one kind, and the checks of what they are told. */
interface Checker {
  /** Has some of the clients act, and connects new ones in place of those whose node has ended. */
  void step();

  /** The faults are over and the members are level: checks what has to hold in the end. */
  void finish();
}
