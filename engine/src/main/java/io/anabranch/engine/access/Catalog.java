package io.anabranch.engine.access;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The commands and categories that a rule may name. */
public interface Catalog {
  /**
   * The commands that a name, or a category after its {@code @}, stands for; null if it is unknown.
   */
  @Nullable Set<String> commandsOf(String name);
}
