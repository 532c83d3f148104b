package io.anabranch.engine.host;

import java.util.function.Consumer;
import java.util.function.Function;

/** Opens connections to peers. */
public interface Dialer {
  /** Calls one of the two, in a later turn and within some seconds. */
  void dial(Address address, Function<Wire, Receiver> connected, Consumer<String> failed);
}
