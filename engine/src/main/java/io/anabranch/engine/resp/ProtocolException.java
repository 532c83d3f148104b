package io.anabranch.engine.resp;

/** A request that cannot be parsed. The connection is told why, and closed. */
public final class ProtocolException extends RuntimeException {
  ProtocolException(String reason) {
    super("ERR Protocol error: " + reason);
  }
}
