package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Words;

/** A seeded hash, so that clients cannot choose keys that collide. */
final class KeyHash {
  static final int BITS = 28;

  private KeyHash() {}

  static int of(Bytes key, long seed) {
    byte[] array = key.array();
    int at = key.offset();
    int end = at + key.length();
    long secret = Long.rotateLeft(seed, 29) * 0x9E3779B97F4A7C15L;
    long state = seed + key.length();
    for (; end - at > 16; at += 16) {
      state = fold(Words.getLong(array, at) ^ secret, Words.getLong(array, at + 8) ^ state);
    }
    long first = 0;
    long last = 0;
    if (key.length() >= Long.BYTES) {
      first = Words.getLong(array, Math.min(at, end - Long.BYTES));
      last = Words.getLong(array, end - Long.BYTES);
    } else {
      for (; at < end; at++) {
        first = first << 8 | (array[at] & 0xFF);
      }
    }
    state = fold(first ^ secret, last ^ state);
    return (int) (fold(state ^ seed, 0xD6E8FEB86659FD93L + key.length()) >>> (Long.SIZE - BITS));
  }

  /** A further seed, unrelated to the given one for any practical purpose. */
  static long nextSeed(long seed) {
    return fold(seed + 0x9E3779B97F4A7C15L, 0xD6E8FEB86659FD93L);
  }

  private static long fold(long left, long right) {
    return (left * right) ^ Math.multiplyHigh(left, right);
  }
}
