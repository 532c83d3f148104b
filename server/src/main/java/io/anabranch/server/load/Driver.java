package io.anabranch.server.load;

import io.anabranch.server.tool.Endpoint;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/** Sends requests over many connections from one thread, so that it takes no more than one core. */
final class Driver implements Closeable {
  private static final long PATIENCE_SECONDS = 30;
  private static final long MAX_WAIT_MS = 100;

  private final Selector selector = Selector.open();
  private final List<SocketChannel> channels = new ArrayList<>();
  private final Deque<Line> roomy = new ArrayDeque<>();

  Driver(Endpoint server, int connections, int depth) throws IOException {
    try {
      for (int i = 0; i < connections; i++) {
        channels.add(SocketChannel.open());
        roomy.add(new Line(channels.get(i), server, selector, depth));
      }
    } catch (IOException problem) {
      close();
      throw problem;
    }
  }

  Measurement run(Requests requests, Schedule schedule) throws IOException {
    Measurement measurement = new Measurement(schedule);
    long start = System.nanoTime();
    LongSupplier clock = () -> System.nanoTime() - start;
    long sent = 0;
    long heardNanos = 0;
    while (true) {
      sent = send(requests, schedule, sent, clock);
      long now = clock.getAsLong();
      boolean over = schedule.isOver(sent, now);
      if (sent == measurement.answered()) {
        if (over) {
          return measurement;
        }
        heardNanos = now;
      } else if (now - heardNanos > TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS)) {
        throw new IOException("it gave no reply for " + PATIENCE_SECONDS + " seconds");
      }
      long waitMs =
          over || roomy.isEmpty()
              ? MAX_WAIT_MS
              : Math.min(MAX_WAIT_MS, (schedule.dueNanos(sent, now) - now) / 1_000_000);
      // The selector cannot wait less than a millisecond.
      if ((waitMs > 0 ? selector.select(waitMs) : selector.selectNow()) > 0) {
        serveReady(measurement, clock);
        heardNanos = now;
      }
    }
  }

  @Override
  public void close() throws IOException {
    try (selector) {
      for (SocketChannel channel : channels) {
        channel.close();
      }
    }
  }

  /** Gives each connection with room the requests that are due; returns the next one's number. */
  private long send(Requests requests, Schedule schedule, long first, LongSupplier clock)
      throws IOException {
    long next = first;
    for (int left = roomy.size(); left > 0; left--) {
      long now = clock.getAsLong();
      Line line = roomy.element();
      long before = next;
      while (line.hasRoom() && !schedule.isOver(next, now) && schedule.dueNanos(next, now) <= now) {
        line.add(requests, next, schedule.dueNanos(next, now));
        next++;
      }
      if (next == before) {
        break;
      }
      roomy.remove().flush();
      if (line.hasRoom()) {
        roomy.add(line);
      }
    }
    return next;
  }

  private void serveReady(Measurement measurement, LongSupplier clock) throws IOException {
    for (SelectionKey ready : selector.selectedKeys()) {
      Line line = (Line) ready.attachment();
      boolean wasFull = !line.hasRoom();
      if (ready.isWritable()) {
        line.flush();
      }
      if (ready.isReadable()) {
        line.read(measurement, clock);
      }
      if (wasFull && line.hasRoom()) {
        roomy.add(line);
      }
    }
    selector.selectedKeys().clear();
  }
}
