package io.anabranch.engine.network;

import java.util.Collection;

/** Divides a rate so that nobody gets more than it asks for while another gets less. */
public final class FairShare {
  private FairShare() {}

  /** One demand's part of the total. What nobody asks for is divided evenly. */
  public static long of(long total, long own, Collection<Long> all) {
    long left = total;
    int unserved = all.size();
    for (long demand : all.stream().sorted().toList()) {
      if (demand > left / unserved) {
        return Math.min(own, left / unserved);
      }
      left -= demand;
      unserved--;
    }
    return own + left / all.size();
  }
}
