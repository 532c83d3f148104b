package io.anabranch.engine.command;

/** An error reply. Whatever the command had written or replied is undone. */
final class CommandException extends RuntimeException {
  /** The message starts with the error's code. */
  CommandException(String message) {
    super(message, null, false, false);
  }

  static CommandException error(String text) {
    return new CommandException("ERR " + text);
  }

  static CommandException syntax() {
    return error("syntax error");
  }

  static CommandException wrongArity(String command) {
    return error("wrong number of arguments for '" + command + "' command");
  }
}
