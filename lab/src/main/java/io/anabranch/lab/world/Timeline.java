package io.anabranch.lab.world;

import io.anabranch.engine.bytes.Bytes;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** The one thread of a simulation: its time, its future events, and a hash of all that happened. */
public final class Timeline {
  private record Event(long atMs, long order, Runnable action) {}

  private final Queue<Event> future =
      new PriorityQueue<>(Comparator.comparingLong(Event::atMs).thenComparingLong(Event::order));
  private final SplittableRandom random;
  private final @Nullable Consumer<String> narrator;
  private final CRC32C checksum = new CRC32C();
  private long nowMs;
  private long scheduled;
  private long trace;

  /** {@code narrator}, if given, hears each note. */
  public Timeline(long seed, @Nullable Consumer<String> narrator) {
    this.random = new SplittableRandom(seed);
    this.narrator = narrator;
  }

  public long nowMs() {
    return nowMs;
  }

  public SplittableRandom random() {
    return random;
  }

  public boolean chance(double probability) {
    return random.nextDouble() < probability;
  }

  public <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  public void after(long delayMs, Runnable action) {
    future.add(new Event(nowMs + delayMs, scheduled++, action));
  }

  public void run(long durationMs) {
    long endMs = nowMs + durationMs;
    while (!future.isEmpty() && future.element().atMs <= endMs) {
      Event event = future.remove();
      nowMs = event.atMs;
      event.action.run();
    }
    nowMs = endMs;
  }

  /** Runs until the condition holds or the time is up; returns whether it held. */
  public boolean runUntil(BooleanSupplier condition, long limitMs) {
    long endMs = nowMs + limitMs;
    while (!condition.getAsBoolean()) {
      if (nowMs >= endMs) {
        return false;
      }
      run(100);
    }
    return true;
  }

  /** Adds something worth reading to the trace. */
  public void note(String text) {
    record(Bytes.of(text));
    if (narrator != null) {
      narrator.accept(String.format(Locale.ROOT, "%7.3f  %s", nowMs / 1000.0, text));
    }
  }

  /** A hash of every note, and of every byte that was sent or stored, with its time. */
  public long trace() {
    return trace;
  }

  void record(Bytes bytes) {
    checksum.reset();
    checksum.update(bytes.array(), bytes.offset(), bytes.length());
    trace = (Long.rotateLeft(trace, 17) ^ checksum.getValue() ^ nowMs << 32) * 0x9E3779B97F4A7C15L;
  }
}
