package io.anabranch.engine.bytes;

/** A buffer was asked to grow past its limit. */
public final class TooLargeException extends RuntimeException {
  public TooLargeException(long limitBytes) {
    super("more than the limit of " + limitBytes + " bytes");
  }
}
