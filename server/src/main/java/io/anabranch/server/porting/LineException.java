package io.anabranch.server.porting;

import java.io.IOException;

/** A fault at one line of a file. Its message gives the cause, and then the fix. */
final class LineException extends IOException {
  LineException(long line, String cause, String fix) {
    super("line " + line + ": " + cause + "; " + fix);
  }
}
