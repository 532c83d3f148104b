package io.anabranch.engine.client;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.command.Session;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.peer.Tunnels;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The holder's end of a tunnel, as the wire of a client that another node forwards for. */
final class TunnelWire implements Wire {
  private final Tunnels.Far far;

  private @Nullable Session session;

  TunnelWire(Tunnels.Far far) {
    this.far = far;
  }

  void serve(Session served) {
    session = served;
  }

  @Override
  public void send(Bytes bytes) {
    far.send(Objects.requireNonNull(session).trail().tell(), bytes);
  }

  /** What a link has not sent is no one tunnel's. */
  @Override
  public long unsentBytes() {
    return 0;
  }

  @Override
  public boolean isCongested() {
    return far.isCongested();
  }

  @Override
  public void close() {
    far.close(Objects.requireNonNull(session).hasRefused());
  }

  @Override
  public void abort() {
    far.close(false);
  }

  @Override
  public String localAddress() {
    return "tunnel:0";
  }

  @Override
  public String remoteAddress() {
    return far.describe();
  }
}
