package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Words;
import org.jspecify.annotations.Nullable;

/** An array cut into slots of one size. Free slots are chained through their first four bytes. */
final class Page {
  private static final int NONE = -1;

  final int number;
  final byte[] bytes;
  final int slotBytes;
  final int capacity;
  final @Nullable SizeClass owner;

  /** This page's place in its class's list of pages with room, or -1. */
  int roomyIndex = NONE;

  /** Whether entries are being moved out, so that the page can go. */
  boolean draining;

  private int live;
  private int neverUsedFrom;
  private int firstFree = NONE;

  Page(int number, byte[] bytes, int slotBytes, @Nullable SizeClass owner) {
    this.number = number;
    this.bytes = bytes;
    this.slotBytes = slotBytes;
    this.capacity = bytes.length / slotBytes;
    this.owner = owner;
  }

  int live() {
    return live;
  }

  boolean isFull() {
    return live == capacity;
  }

  /** Returns the offset of a slot; the page must not be full. */
  int take() {
    live++;
    if (firstFree == NONE) {
      neverUsedFrom += slotBytes;
      return neverUsedFrom - slotBytes;
    }
    int offset = firstFree;
    firstFree = Words.getInt(bytes, offset);
    return offset;
  }

  void release(int offset) {
    live--;
    Words.putInt(bytes, offset, firstFree);
    firstFree = offset;
  }
}
