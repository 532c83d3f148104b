package io.anabranch.engine.transfer;

/** The ways to bring a replica level. */
public enum Way {
  /** The batches that it lacks, from the log. */
  REPLAY,
  /** The present state of the keys and cells that those batches changed. */
  COALESCE,
  /** The versions that it lacks, and the dots of all others that are alive. It needs no log. */
  MERGE
}
