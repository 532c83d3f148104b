package io.anabranch.server.porting;

import java.util.Arrays;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The types that can be carried. */
enum Type {
  STRING,
  HASH,
  SET,
  ZSET,
  LIST;

  /** The type with this name, or null. */
  static @Nullable Type named(String word) {
    return Arrays.stream(values()).filter(type -> type.word().equals(word)).findAny().orElse(null);
  }

  /** As {@code TYPE} answers. */
  String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Whether a member has a value or a score beside its name. */
  boolean isPaired() {
    return this == HASH || this == ZSET;
  }
}
