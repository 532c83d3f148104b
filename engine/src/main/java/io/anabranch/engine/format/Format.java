package io.anabranch.engine.format;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What all members of a cluster may store and send. A new cluster starts on the newest format, and
 * an older one keeps its own, so that the release which founded it can still be a member.
 */
public enum Format {
  V1(1),
  V2(2);

  public static final Format OLDEST = V1;
  public static final Format NEWEST = V2;

  private final int version;

  Format(int version) {
    this.version = version;
  }

  /** Null if this release knows no format of that version. */
  public static @Nullable Format ofVersion(long version) {
    return Arrays.stream(values()).filter(each -> each.version == version).findAny().orElse(null);
  }

  /** The number that files and links state. */
  public int version() {
    return version;
  }

  public boolean allows(Feature feature) {
    return version >= feature.since().version;
  }
}
