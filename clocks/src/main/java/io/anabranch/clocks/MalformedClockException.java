package io.anabranch.clocks;

/** Bytes that are no clock of the expected kind: cut short, too long, too deep or not normal. */
public final class MalformedClockException extends IllegalArgumentException {
  MalformedClockException(String problem) {
    super("malformed clock: " + problem);
  }
}
