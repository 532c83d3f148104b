package io.anabranch.lab.world;

/**
 * Thrown from a disk to end a process between two of its operations. The engine never catches it.
 */
public final class Crash extends Error {
  Crash() {
    super(null, null, false, false);
  }
}
