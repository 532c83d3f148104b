package io.anabranch.lab.experiment;

/**
 * A statement, and what became of it.
 *
 * @param remark what was measured, and for a difference its explanation
 */
public record Claim(Verdict verdict, String statement, String remark) {
  /** Only {@link #FAILED} fails a run. */
  public enum Verdict {
    HOLDS,
    FAILED,
    AGREES,
    DIFFERS
  }
}
