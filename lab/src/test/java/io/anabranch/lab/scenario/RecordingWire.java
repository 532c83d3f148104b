package io.anabranch.lab.scenario;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Wire;

/** The far end of a connection, which keeps all that it is sent. */
final class RecordingWire implements Wire {
  final ByteWriter sent = new ByteWriter();
  boolean reads = true;

  /** Whether the node takes more requests. */
  boolean isRead = true;

  boolean closed;
  boolean aborted;

  /** What has been sent since the last call. */
  String take() {
    String text = sent.view().toString();
    sent.clear();
    return text;
  }

  @Override
  public void send(Bytes bytes) {
    sent.write(bytes);
  }

  @Override
  public long unsentBytes() {
    return reads ? 0 : sent.size();
  }

  @Override
  public void setReading(boolean reading) {
    isRead = reading;
  }

  @Override
  public void close() {
    closed = true;
  }

  @Override
  public void abort() {
    closed = true;
    aborted = true;
  }

  @Override
  public String localAddress() {
    return "node:1";
  }

  @Override
  public String remoteAddress() {
    return "client:1";
  }
}
