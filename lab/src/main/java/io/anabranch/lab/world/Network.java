package io.anabranch.lab.world;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Dialer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.UnaryOperator;

/** Connections between processes, and what goes wrong with them. */
public final class Network {
  /**
   * How unreliable the links are; each chance applies to one frame. A lost batch simply never
   * arrives, which is harsher than TCP. Losing any other frame breaks its connection, as in TCP.
   */
  public record Weather(
      int minDelayMs, int maxDelayMs, double loss, double duplication, double corruption) {
    public static final Weather CALM = new Weather(0, 3, 0, 0, 0);
  }

  /** Sees each frame that is sent to a running process. */
  public interface Tap {
    void sent(Address from, Address to, int bytes);
  }

  private record Route(Address from, Address to) {}

  /** The line of one address, on which all that goes in or out takes turns. */
  private static final class Line {
    private final int bytesPerMs;
    private double freeAtMs;

    Line(int bytesPerMs) {
      this.bytesPerMs = bytesPerMs;
    }

    /** Returns when these bytes are through. */
    long carry(int bytes, long nowMs) {
      freeAtMs = Math.max(freeAtMs, (double) nowMs) + (double) bytes / bytesPerMs;
      return (long) freeAtMs;
    }
  }

  private static final int DIAL_TIMEOUT_MS = 2000;

  final Timeline timeline;
  final UnaryOperator<Bytes> alterBatch;
  Weather weather = Weather.CALM;
  long bytesSent;
  long batchBytesSent;
  private int bytesPerMs;
  Tap tap = (from, to, bytes) -> {};

  private final Map<Address, Endpoint> listeners = new HashMap<>();
  private final Map<Address, Integer> distancesMs = new HashMap<>();
  private final Map<Route, Integer> delaysMs = new HashMap<>();
  private final Map<Route, Integer> routeBytesPerMs = new HashMap<>();
  private final Map<Address, Line> lines = new HashMap<>();
  private final Set<Route> blocked = new HashSet<>();
  private final List<Pipe> pipes = new ArrayList<>();
  private final Map<Dot, Integer> crossings = new TreeMap<>();

  /** {@code alterBatch} sees every batch that is sent; it is for planting faults. */
  public Network(Timeline timeline, UnaryOperator<Bytes> alterBatch) {
    this.timeline = timeline;
    this.alterBatch = alterBatch;
  }

  public void setWeather(Weather weather) {
    this.weather = weather;
  }

  /** Limits each direction of each connection; 0 for no limit. */
  public void setBytesPerMs(int bytesPerMs) {
    this.bytesPerMs = bytesPerMs;
  }

  /** Limits each direction of the connections between these two, in place of the general limit. */
  public void setBytesPerMs(Address one, Address other, int bytesPerMs) {
    routeBytesPerMs.put(new Route(one, other), bytesPerMs);
    routeBytesPerMs.put(new Route(other, one), bytesPerMs);
  }

  /** Delays all that goes to or from this address by so much more. */
  public void setDistance(Address address, int delayMs) {
    distancesMs.put(address, delayMs);
  }

  /** Delays all that goes between these two, either way, by so much more. */
  public void setDelay(Address one, Address other, int delayMs) {
    delaysMs.put(new Route(one, other), delayMs);
    delaysMs.put(new Route(other, one), delayMs);
  }

  /** Limits all connections of this address together, in both directions. */
  public void setLine(Address address, int bytesPerMs) {
    lines.put(address, new Line(bytesPerMs));
  }

  public void setTap(Tap tap) {
    this.tap = tap;
  }

  public void listen(Endpoint endpoint) {
    listeners.put(endpoint.address(), endpoint);
  }

  /** Holds back all that goes one way, without telling either end. */
  public void block(Address from, Address to) {
    blocked.add(new Route(from, to));
  }

  public void unblockAll() {
    blocked.clear();
    List.copyOf(pipes).forEach(Pipe::resume);
  }

  /** Breaks one connection, if there is any. */
  public void resetOne() {
    if (!pipes.isEmpty()) {
      timeline.pick(pipes).reset();
    }
  }

  /** A process has ended. Its system closes its sockets, unless the power went too. */
  public void ended(Endpoint endpoint, boolean silently) {
    for (Pipe pipe : List.copyOf(pipes)) {
      if (pipe.sender.equals(endpoint)) {
        pipe.senderEnded(silently);
      }
    }
  }

  /** Not counting what is sent to a process that has ended. */
  public long bytesSent() {
    return bytesSent;
  }

  /** The part of that which was live batches. */
  public long batchBytesSent() {
    return batchBytesSent;
  }

  /** How often each batch, by its last dot, has been sent since this map was last cleared. */
  public Map<Dot, Integer> crossings() {
    return crossings;
  }

  public Dialer dialerOf(Endpoint caller) {
    return (address, connected, failed) ->
        timeline.after(
            delayMs(caller.address(), address),
            () -> {
              Endpoint callee = listeners.get(address);
              if (isBlocked(caller.address(), address) || isBlocked(address, caller.address())) {
                timeline.after(
                    DIAL_TIMEOUT_MS, () -> caller.enter(engine -> failed.accept("timed out")));
              } else if (callee == null || !callee.isAlive() || !caller.isAlive()) {
                caller.enter(engine -> failed.accept("refused"));
              } else {
                Pipe out = new Pipe(this, caller, callee);
                Pipe back = new Pipe(this, callee, caller);
                out.reverse = back;
                back.reverse = out;
                pipes.addAll(List.of(out, back));
                callee.enter(engine -> out.receiver = engine.acceptPeer(back));
                caller.enter(engine -> back.receiver = connected.apply(out));
              }
            });
  }

  /** 0 for no limit. */
  int bytesPerMs(Address from, Address to) {
    return routeBytesPerMs.isEmpty()
        ? bytesPerMs
        : routeBytesPerMs.getOrDefault(new Route(from, to), bytesPerMs);
  }

  boolean isBlocked(Address from, Address to) {
    return blocked.contains(new Route(from, to));
  }

  int delayMs(Address from, Address to) {
    return delayMs()
        + distancesMs.getOrDefault(from, 0)
        + distancesMs.getOrDefault(to, 0)
        + (delaysMs.isEmpty() ? 0 : delaysMs.getOrDefault(new Route(from, to), 0));
  }

  /** When these bytes are through an address's line; 0 if that has no limit. */
  long throughLine(Address address, int bytes) {
    Line line = lines.isEmpty() ? null : lines.get(address);
    return line == null ? 0 : line.carry(bytes, timeline.nowMs());
  }

  private int delayMs() {
    return timeline.random().nextInt(weather.minDelayMs(), weather.maxDelayMs() + 1);
  }

  void forget(Pipe pipe) {
    pipes.remove(pipe);
  }
}
