package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.Bytes;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Notes whether any of some keys of a replica may have changed. */
public final class KeySuspicion {
  private @Nullable Predicate<Bytes> keys;
  private boolean isRaised;

  /** Says which keys it is about; null for none. */
  public void watch(@Nullable Predicate<Bytes> watched) {
    keys = watched;
  }

  /** Whether such a key may have changed since the last call. */
  public boolean take() {
    boolean taken = isRaised;
    isRaised = false;
    return taken;
  }

  void note(Effect effect) {
    isRaised |= keys != null && (effect instanceof Effect.Flush || keys.test(effect.key()));
  }

  void noteAnyChange() {
    isRaised = keys != null;
  }
}
