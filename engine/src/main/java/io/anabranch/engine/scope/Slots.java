package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.Bytes;

/** Redis Cluster's hash slots. */
public final class Slots {
  public static final int COUNT = 1 << 14;

  private static final char[] CRC16_XMODEM = new char[256];

  static {
    for (int value = 0; value < CRC16_XMODEM.length; value++) {
      int crc = value << 8;
      for (int bit = 0; bit < 8; bit++) {
        crc = (crc & 0x8000) != 0 ? (crc << 1) ^ 0x1021 : crc << 1;
      }
      CRC16_XMODEM[value] = (char) crc;
    }
  }

  private Slots() {}

  /**
   * Only a key's hash tag counts, if it has one: what stands in its first braces, unless that is
   * nothing.
   */
  public static int of(Bytes key) {
    int open = indexOf(key, '{', 0);
    int close = indexOf(key, '}', open + 1);
    return ofWhole(close < key.length() && close > open + 1 ? key.slice(open + 1, close) : key);
  }

  public static int ofWhole(Bytes bytes) {
    int crc = 0;
    for (int i = 0; i < bytes.length(); i++) {
      crc = (crc << 8) ^ CRC16_XMODEM[((crc >> 8) ^ bytes.at(i)) & 0xFF];
    }
    return crc & (COUNT - 1);
  }

  private static int indexOf(Bytes key, char wanted, int from) {
    int at = from;
    while (at < key.length() && key.at(at) != wanted) {
      at++;
    }
    return at;
  }
}
