package io.anabranch.server.tool;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Gives the keys of sealed bundles: from a cluster key's file, or from a node that has one. */
public interface FileKeys {
  FileKeys NONE = salt -> null;

  /** Null if there is no cluster key. */
  byte @Nullable [] keyFor(byte[] salt) throws IOException;
}
