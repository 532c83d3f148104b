package io.anabranch.api;

import org.jspecify.annotations.Nullable;

/**
 * The node refused an operation, or has stopped. A refused operation changed nothing, unless it was
 * a {@link Script} or the message says that a write may have been made.
 */
public final class AnabranchException extends RuntimeException {
  AnabranchException(@Nullable String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
