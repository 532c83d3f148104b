package io.anabranch.engine.file;

import java.io.IOException;

/** The folder holds something that must not be used. The message is for the operator. */
public sealed class DataException extends IOException permits NoRoomException {
  public DataException(String message) {
    super(message);
  }

  public static DataException damaged(String file, long offset, String cause) {
    return new DataException(file + " is damaged at offset " + offset + ": " + cause);
  }
}
