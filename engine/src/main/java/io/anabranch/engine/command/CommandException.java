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

  static CommandException wrongType() {
    return new CommandException(
        "WRONGTYPE Operation against a key holding the wrong kind of value");
  }

  static CommandException unknown(Arguments request) {
    String feature = Unsupported.featureOf(request.quote(0));
    if (feature != null) {
      return new CommandException(Unsupported.refusal(request.quote(0), feature));
    }
    StringBuilder arguments = new StringBuilder();
    for (int i = 1; i < request.count() && arguments.length() < Arguments.MAX_QUOTED_BYTES; i++) {
      String argument = request.quote(i);
      int room = Math.min(argument.length(), Arguments.MAX_QUOTED_BYTES - arguments.length());
      arguments.append('\'').append(argument, 0, room).append("' ");
    }
    return error(
        "unknown command '" + request.quote(0) + "', with args beginning with: " + arguments);
  }

  static CommandException wrongArity(String command) {
    return error("wrong number of arguments for '" + command + "' command");
  }
}
