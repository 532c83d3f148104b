package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Events;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A node's scripts: the cache, and the way to run one. Only one thread may use an instance. */
public final class Scripts {
  static final int MAX_EVICTABLE_SCRIPTS = 500;
  static final long MAX_EVICTABLE_BYTES = 16 << 20;
  static final long MAX_KEPT_BYTES = 32 << 20;

  /** About what a script takes beside its text. */
  private static final int BYTES_PER_SCRIPT = 512;

  private static final Bytes NO_SCRIPT =
      Bytes.of("-NOSCRIPT No matching script. Please use EVAL.\r\n");

  /** Runs a script's commands. It must not load, run or flush scripts. */
  public interface Caller {
    /** Returns the command's encoded reply, errors too, which is good until the next call. */
    Bytes call(Bytes[] words, int protocol);

    /** What {@code math.random} is to start from; null to go on where it was. */
    default @Nullable Integer seed() {
      return null;
    }

    /** Whether the script's user may run the command. */
    default boolean permits(Bytes[] words) {
      return true;
    }
  }

  private final Clock clock;
  private final Events events;
  private final long maxCopiedBytes;
  private final long maxKeptBytes;
  private final long maxEvictableBytes;
  private final Map<String, Script> kept = new HashMap<>();
  private final Map<String, Script> evictable = new LinkedHashMap<>(16, 0.75f, true);
  private long evictableBytes;
  private long keptBytes;
  private @Nullable Interpreter interpreter;
  private boolean running;

  /**
   * {@code maxCopiedBytes} bounds a script's reply, a command of it, and what it encodes.
   *
   * @param tableBytes bounds the scripts that were loaded, and again those that were only run
   */
  public Scripts(Clock clock, Events events, long maxCopiedBytes, long tableBytes) {
    this.maxKeptBytes = Math.min(MAX_KEPT_BYTES, tableBytes);
    this.maxEvictableBytes = Math.min(MAX_EVICTABLE_BYTES, tableBytes);
    this.maxCopiedBytes = maxCopiedBytes;
    this.clock = clock;
    this.events = events;
  }

  /**
   * Compiles a script and keeps it until {@link #flush}; returns its SHA-1 in lower case.
   *
   * @throws ScriptException if it does not compile, or its shebang is wrong
   */
  public String load(Bytes source) {
    String sha = Script.sha1(source);
    if (kept.containsKey(sha)) {
      return sha;
    }
    long bytes = (long) source.length() + BYTES_PER_SCRIPT;
    if (keptBytes + bytes > maxKeptBytes) {
      throw new ScriptException(
          "ERR the loaded scripts would take more than "
              + (maxKeptBytes >> 10)
              + " KB; SCRIPT FLUSH makes room");
    }
    Script script = evictable.remove(sha);
    if (script != null) {
      evictableBytes -= script.body().length();
    }
    kept.put(sha, script != null ? script : compile(sha, source));
    keptBytes += bytes;
    return sha;
  }

  /** As {@link #load}, but the least recently used of these make way for new ones. */
  public String loadForEval(Bytes source) {
    String sha = Script.sha1(source);
    if (find(sha) == null) {
      Script script = compile(sha, source);
      evictableBytes += script.body().length();
      while (!evictable.isEmpty()
          && (evictable.size() >= MAX_EVICTABLE_SCRIPTS || evictableBytes > maxEvictableBytes)) {
        evict(evictable.values().iterator().next());
      }
      evictable.put(sha, script);
    }
    return sha;
  }

  /** Null if no script has this SHA-1. */
  public @Nullable Bytes sourceOf(String sha) {
    Script script = find(sha);
    return script == null ? null : script.source();
  }

  public boolean isRunning() {
    return running;
  }

  public boolean exists(String sha) {
    return find(sha) != null;
  }

  /** Whether the script's shebang has the flag {@code no-writes}. The caller enforces it. */
  public boolean declaresNoWrites(String sha) {
    Script script = find(sha);
    return script != null && script.noWrites();
  }

  public void flush() {
    close();
    kept.clear();
    keptBytes = 0;
    evictable.clear();
    evictableBytes = 0;
  }

  /**
   * Returns the whole reply for a client of this protocol; a script's own errors are error replies.
   * Whatever the caller throws comes out of here unchanged.
   *
   * @throws ScriptException if the script passed a limit
   */
  public Bytes run(
      String sha, List<Bytes> keys, List<Bytes> arguments, int protocol, Caller caller) {
    Script script = find(sha);
    if (script == null) {
      return NO_SCRIPT;
    }
    Interpreter current = interpreter();
    boolean reusable = false;
    running = true;
    try {
      Bytes reply = current.run(script, keys, arguments, protocol, caller);
      reusable = !current.isWorn();
      return reply;
    } finally {
      running = false;
      // A new state is cheap, and surer than repairing one that was stopped at any instruction.
      if (!reusable) {
        close();
      }
    }
  }

  /** Frees the native state. The cache stays, and any later use makes a new state. */
  public void close() {
    requireIdle();
    if (interpreter != null) {
      interpreter.close();
      interpreter = null;
    }
  }

  private @Nullable Script find(String sha) {
    String name = sha.toLowerCase(Locale.ROOT);
    Script script = kept.get(name);
    return script != null ? script : evictable.get(name);
  }

  private Script compile(String sha, Bytes source) {
    Script script = Script.parse(sha, source);
    Interpreter current = interpreter();
    try {
      current.compile(script);
    } finally {
      if (current.isWorn()) {
        close();
      }
    }
    return script;
  }

  private void evict(Script script) {
    evictable.remove(script.sha());
    evictableBytes -= script.body().length();
    if (interpreter != null) {
      interpreter.forget(script);
    }
  }

  private Interpreter interpreter() {
    requireIdle();
    if (interpreter == null) {
      interpreter = new Interpreter(clock, events, maxCopiedBytes);
    }
    return interpreter;
  }

  /** Freeing the state under a running script would crash the process. */
  private void requireIdle() {
    if (running) {
      throw new IllegalStateException("a script is running");
    }
  }
}
