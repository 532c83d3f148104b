package io.anabranch.server.text;

import java.util.Locale;

/** A count with its noun, for people. */
public final class Plural {
  private Plural() {}

  public static String of(long count, String one, String many) {
    return String.format(Locale.ROOT, "%,d %s", count, count == 1 ? one : many);
  }
}
