package io.anabranch.lab.experiment.sibling;

import java.util.List;
import java.util.function.IntConsumer;

/**
 * Three replicas of a store with a read and a write in context. Values are numbers that name
 * writes.
 */
interface Mechanism {
  int REPLICAS = 3;

  /** The right to write a key in some context. */
  interface Writer {
    /** Writes at one replica; the result brings that write to another. */
    IntConsumer write(int replica, int client, int value);
  }

  record Reading(List<Integer> values, int contextBytes, Writer writer) {}

  Reading read(int replica, int key);

  /** For a write that has read nothing. */
  Writer blind(int key);
}
