package io.anabranch.server.porting;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A file's content, from its start. */
interface Records {
  /** The next piece, or null at the end. */
  @Nullable Piece next() throws IOException;

  /** Where the latest piece began. */
  long line();
}
