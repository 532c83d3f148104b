package io.anabranch.engine.network;

import java.util.ArrayList;
import java.util.List;

/** The few links that tie a large cluster together, whatever its members hold. */
public final class Ring {
  private static final int STRIDE = 4;

  private Ring() {}

  /** The places that one member calls. Steps that grow put every other a few links away. */
  public static List<Integer> calledFrom(int own, int size) {
    List<Integer> places = new ArrayList<>();
    for (int step = 1; step < size; step = step == 1 ? 2 : step * STRIDE) {
      places.add((own + step) % size);
    }
    return places;
  }
}
