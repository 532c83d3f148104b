package io.anabranch.lab.notice;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Plants a fault between the clients and their nodes, so that a test can show that it is found. */
public interface NoticeTampering {
  NoticeTampering NONE = new NoticeTampering() {};

  /** What a node gets in place of a client's pipeline. It must have as many replies. */
  default List<String> sent(List<String> pipeline) {
    return pipeline;
  }

  /** How often a client gets a message that it did not ask for. */
  default int copiesOf(List<?> push) {
    return 1;
  }

  /** Whether a client gets the reply to a request. */
  default boolean delivers(String request, @Nullable Object reply) {
    return true;
  }
}
