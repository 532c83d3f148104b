package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.host.Clock;
import org.jspecify.annotations.Nullable;

/** The time and memory that one run may take, and what stopped it, if anything has. */
final class Budget {
  static final long MAX_MS = 5_000;
  static final int MAX_BYTES = 64 << 20;

  /** Of tables in a reply, in JSON and in MessagePack. */
  static final int MAX_DEPTH = 1_000;

  /** What one concatenation may allocate, before the limit on memory has its say. */
  static final int MAX_JOINED_BYTES = 4 * MAX_BYTES;

  private static final int STEPS_BETWEEN_CHECKS = 1_024;
  private static final int LARGE_BYTES = 4 << 20;

  private final Clock clock;
  private final long maxCopiedBytes;
  private long startMs;
  private int steps;
  private int widestConcatenation;
  private @Nullable Throwable stop;

  /** {@code maxCopiedBytes} bounds each thing that comes onto the Java heap, which may be small. */
  Budget(Clock clock, long maxCopiedBytes) {
    this.clock = clock;
    this.maxCopiedBytes = maxCopiedBytes;
  }

  ByteWriter newOutput() {
    return new ByteWriter(maxCopiedBytes);
  }

  void checkCopy(long bytes) {
    if (bytes > maxCopiedBytes) {
      throw new TooLargeException(maxCopiedBytes);
    }
  }

  void start() {
    startMs = clock.monotonicMs();
    steps = 0;
    widestConcatenation = 0;
  }

  /** The run has code that joins so many strings in one instruction. */
  void expectWidth(int operands) {
    widestConcatenation = Math.max(widestConcatenation, operands);
  }

  /** Ends the run for good: whatever the script catches, this comes out of it. */
  void stop(Throwable cause) {
    if (stop == null) {
      stop = cause;
    }
  }

  void throwIfStopped() {
    if (stop instanceof RuntimeException exception) {
      throw exception;
    }
    if (stop instanceof Error error) {
      throw error;
    }
  }

  void checkTime() {
    if (clock.monotonicMs() - startMs > MAX_MS) {
      throw new ScriptException(
          "ERR Script exceeded the time limit of " + MAX_MS / 1_000 + " seconds");
    }
  }

  /** Checks both limits, as if Lua held this many bytes more. */
  void reserve(LuaStack stack, long bytes) {
    checkTime();
    if (bytes > MAX_BYTES - stack.memoryBytes()) {
      stack.collectGarbage();
      if (bytes > MAX_BYTES - stack.memoryBytes()) {
        throw tooMuchMemory();
      }
    }
  }

  /** For loops in Java, which Lua's hook does not see, and which have gathered this much output. */
  void step(LuaStack stack, long outputBytes) {
    if (outputBytes > MAX_BYTES) {
      throw tooMuchMemory();
    }
    checkCopy(outputBytes);
    if (++steps % STEPS_BETWEEN_CHECKS == 0) {
      reserve(stack, 0);
    }
  }

  /** One instruction can take as long as its strings are large. */
  int instructionsBetweenChecks(LuaStack stack) {
    long bytes = stack.memoryBytes();
    if (bytes * widestConcatenation > MAX_JOINED_BYTES) {
      return 1;
    }
    return bytes > LARGE_BYTES ? 100 : 1_000;
  }

  static ScriptException tooMuchMemory() {
    return new ScriptException(
        "ERR Script exceeded the memory limit of " + (MAX_BYTES >> 20) + " MB");
  }
}
