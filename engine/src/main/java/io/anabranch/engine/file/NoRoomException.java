package io.anabranch.engine.file;

/** The data is sound, but this node's heap has no room for it. */
public final class NoRoomException extends DataException {
  /** Stands for more room than the node could ever make. */
  public static final long TOO_MUCH = Long.MAX_VALUE / 2;

  private final long wantedBytes;
  private final boolean needsWholeState;

  public NoRoomException(String message, long wantedBytes) {
    this(message, wantedBytes, false);
  }

  public NoRoomException(String message, long wantedBytes, boolean needsWholeState) {
    super(message);
    this.wantedBytes = wantedBytes;
    this.needsWholeState = needsWholeState;
  }

  /** The room with which it would fit. */
  public long wantedBytes() {
    return wantedBytes;
  }

  /** Whether only a delta's list of names was too long, which a bundle of the whole state lacks. */
  public boolean needsWholeState() {
    return needsWholeState;
  }
}
