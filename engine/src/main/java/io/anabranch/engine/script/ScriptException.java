package io.anabranch.engine.script;

/** A script was refused, or passed a limit. The message is an error reply, code first. */
public final class ScriptException extends RuntimeException {
  public ScriptException(String message) {
    super(message, null, false, false);
  }
}
