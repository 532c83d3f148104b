package io.anabranch.lab.cluster;

/** The clients of one scope in a mode's run, and the checks of what they were told. */
interface Customers {
  /** The words after {@code AB.SCOPE CREATE name}. */
  String definition();

  /** Words for {@code AB.SCOPE ALTER name} that only this mode has. */
  String drawOption();

  /** Sends some commands, which may have to wait behind earlier ones. */
  void visit(Visitor visitor);

  /** What an operator would do about a halt, once the faults are over. */
  void mend();

  /** All is level: checks all that was seen, and that every node serves. */
  void check();
}
