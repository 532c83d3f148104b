package io.anabranch.server.tool;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.text.Utf8;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Takes bundles from a running node, and brings them to it, over its client port. */
public final class Courier implements Closeable {
  private static final int WRITE_BYTES = 256 << 10;
  private static final int PROGRESS_SCALE = 1000;

  /** The node lacks writes that a bundle needs. */
  public static final class BehindException extends IOException {
    BehindException(String message) {
      super(message);
    }
  }

  private final String address;
  private final NodeClient node;

  public Courier(Endpoint endpoint) throws IOException {
    this.address = endpoint.toString();
    this.node = endpoint.connectToNode();
  }

  /** The node derives each file's key from its cluster key, which never leaves it. */
  public FileKeys nodeKeys() {
    return salt ->
        exchange("KEY", Bytes.of(salt).toString()) instanceof String key
            ? Bytes.of(key).toArray()
            : null;
  }

  /**
   * Writes a bundle; returns its files.
   *
   * @param recipient the member whose lack it is to fill, or null for everything
   * @param maxBytes the largest file, or null for no limit
   * @param keys if they give one, the bundle is encrypted
   */
  public List<Path> export(
      @Nullable String recipient, Path target, @Nullable Long maxBytes, FileKeys keys)
      throws IOException {
    Seal seal = Seal.create(keys);
    try (BundleOutput output = new BundleOutput(target, maxBytes);
        Progress progress = new Progress("Writing")) {
      Sealer sealer = seal == null ? null : new Sealer(seal, output);
      if (recipient == null) {
        call("EXPORT");
      } else {
        call("EXPORT", Utf8.encode(recipient));
      }
      for (long offset = 0, last = 0; last == 0; ) {
        List<?> reply = (List<?>) call("READ", Long.toString(offset));
        Bytes bytes = Bytes.of((String) reply.get(0));
        if (sealer == null) {
          output.write(bytes);
        } else {
          sealer.write(bytes);
        }
        offset += bytes.length();
        progress.show((Long) reply.get(1), PROGRESS_SCALE);
        last = (Long) reply.get(2);
      }
      if (sealer != null) {
        sealer.finish();
      }
      return output.finish();
    }
  }

  /**
   * What became of a bundle.
   *
   * @param warning what the operator should know, or empty
   */
  public record Delivery(boolean hadNewData, String warning) {}

  /** The node went away after it had all of a bundle. */
  public static final class UnknownOutcomeException extends IOException {
    UnknownOutcomeException(String message, Throwable cause) {
      super(message, cause);
    }
  }

  /** Returns once the bundle is merged and on the node's disk. */
  public Delivery deliver(DiskFile bundle) throws IOException {
    byte[] buffer = new byte[WRITE_BYTES];
    try (Progress progress = new Progress("Sending")) {
      for (long offset = 0; offset < bundle.size(); offset += buffer.length) {
        int length = (int) Math.min(buffer.length, bundle.size() - offset);
        bundle.read(offset, buffer, 0, length);
        call("WRITE", Long.toString(offset), new Bytes(buffer, 0, length).toString());
        progress.show(offset + length, bundle.size());
      }
    }
    try (Progress progress = new Progress("Merging")) {
      while (true) {
        List<?> reply = (List<?>) call("IMPORT");
        if (!"working".equals(reply.get(0))) {
          progress.show(PROGRESS_SCALE, PROGRESS_SCALE);
          return new Delivery("merged".equals(reply.get(0)), (String) reply.get(2));
        }
        progress.show((Long) reply.get(1), PROGRESS_SCALE);
      }
    }
  }

  @Override
  public void close() throws IOException {
    node.close();
  }

  private Object call(String... words) throws IOException {
    return Objects.requireNonNull(exchange(words));
  }

  private @Nullable Object exchange(String... words) throws IOException {
    Object reply;
    try {
      reply = node.call(Stream.concat(Stream.of("AB.BUNDLE"), Stream.of(words)).toList());
    } catch (IOException problem) {
      if (words[0].equals("IMPORT")) {
        throw new UnknownOutcomeException(
            "the node at " + address + " stopped answering while it merged", problem);
      }
      throw new IOException(
          "the node at "
              + address
              + " stopped answering, or that is not its --port: "
              + problem.getMessage(),
          problem);
    }
    if (reply instanceof ReplyReader.Failure failure) {
      String message = Utf8.decode(failure.message());
      if (message.startsWith("ERR unknown command")) {
        throw new IOException("the server at " + address + " is not Anabranch");
      }
      String reason = message.substring(message.indexOf(' ') + 1);
      throw message.startsWith("BEHIND") ? new BehindException(reason) : new IOException(reason);
    }
    return reply;
  }
}
