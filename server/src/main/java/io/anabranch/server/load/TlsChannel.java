package io.anabranch.server.load;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ByteChannel;
import java.nio.channels.SocketChannel;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLEngineResult.Status;

/** TLS over a socket that may be non-blocking, which the platform's own TLS sockets cannot be. */
final class TlsChannel implements ByteChannel {
  private static final ByteBuffer NOTHING = ByteBuffer.allocate(0);

  private final SocketChannel socket;
  private final SSLEngine engine;
  private final ByteBuffer incoming;
  private final ByteBuffer decrypted;
  private final ByteBuffer outgoing;

  /** Shakes hands. The socket must be blocking so far, and have a timeout. */
  TlsChannel(SocketChannel socket, SSLEngine engine) throws IOException {
    this.socket = socket;
    this.engine = engine;
    this.incoming = ByteBuffer.allocate(engine.getSession().getPacketBufferSize());
    this.decrypted = ByteBuffer.allocate(engine.getSession().getApplicationBufferSize()).flip();
    this.outgoing = ByteBuffer.allocate(engine.getSession().getPacketBufferSize()).flip();
    engine.beginHandshake();
    while (engine.getHandshakeStatus() != HandshakeStatus.NOT_HANDSHAKING) {
      if (engine.getHandshakeStatus() == HandshakeStatus.NEED_WRAP) {
        encrypt(NOTHING);
      } else if (!decrypt()) {
        int count =
            socket
                .socket()
                .getInputStream()
                .read(incoming.array(), incoming.position(), incoming.remaining());
        if (count < 0) {
          throw new EOFException("it hung up during the TLS handshake");
        }
        incoming.position(incoming.position() + count);
      }
    }
  }

  /** Whether encrypted bytes wait for the socket to have room. */
  boolean hasUnsent() {
    return outgoing.hasRemaining();
  }

  /** Call it until it gives 0: a selector knows nothing of what has been read ahead. */
  @Override
  public int read(ByteBuffer target) throws IOException {
    while (!decrypted.hasRemaining()) {
      if (!decrypt()) {
        int count = socket.read(incoming);
        if (count <= 0) {
          return count;
        }
      }
    }
    int count = Math.min(decrypted.remaining(), target.remaining());
    target.put(decrypted.array(), decrypted.position(), count);
    decrypted.position(decrypted.position() + count);
    return count;
  }

  @Override
  public int write(ByteBuffer source) throws IOException {
    int start = source.position();
    if (hasUnsent()) {
      socket.write(outgoing);
    }
    while (!hasUnsent() && source.hasRemaining()) {
      encrypt(source);
    }
    return source.position() - start;
  }

  @Override
  public boolean isOpen() {
    return socket.isOpen();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private void encrypt(ByteBuffer source) throws IOException {
    SSLEngineResult result = engine.wrap(source, outgoing.clear());
    socket.write(outgoing.flip());
    follow(result);
  }

  /** Returns false if no whole record has arrived. */
  private boolean decrypt() throws IOException {
    SSLEngineResult result = engine.unwrap(incoming.flip(), decrypted.clear());
    incoming.compact();
    decrypted.flip();
    follow(result);
    return result.getStatus() == Status.OK;
  }

  private void follow(SSLEngineResult result) throws IOException {
    if (result.getStatus() == Status.CLOSED) {
      throw new EOFException("it closed a connection");
    }
    for (Runnable task = engine.getDelegatedTask();
        task != null;
        task = engine.getDelegatedTask()) {
      task.run();
    }
  }
}
