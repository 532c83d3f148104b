package io.anabranch.engine.bytes;

/** Bytes that do not follow their format. Whoever knows where they came from reports it. */
public final class MalformedException extends RuntimeException {
  public MalformedException(String message) {
    super(message);
  }
}
