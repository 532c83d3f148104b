package io.anabranch.server.porting;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Finds the keys that a file names more than once. They are listed in a temporary file, which is
 * split by their hashes until each part fits in memory.
 */
final class RepeatedKeys implements Closeable {
  static final int IN_MEMORY = 50_000;

  private static final int WAYS = 32;
  private static final int WHOLE_KEY_BYTES = 100;

  /** Hears of each repeat, in no particular order. A long key is given only by its start. */
  interface Listener {
    void repeated(String key, long firstLine, long line) throws IOException;
  }

  private final int inMemory;
  private final long multiplier = ThreadLocalRandom.current().nextLong() | 1;
  private final FileChannel file;
  private final DataOutputStream out;
  private long count;

  RepeatedKeys(int inMemory) throws IOException {
    this.inMemory = inMemory;
    file =
        FileChannel.open(
            Files.createTempFile("anabranch-", ".keys"),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE);
    out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file)));
  }

  void add(String key, long line) throws IOException {
    write(key.length() > WHOLE_KEY_BYTES ? shorten(key) : key, line);
  }

  void report(Listener listener) throws IOException {
    if (fitsInMemory()) {
      Map<String, Long> firstLines = new HashMap<>();
      DataInputStream in = rewind();
      for (long i = 0; i < count; i++) {
        String key = in.readUTF();
        long line = in.readLong();
        Long first = firstLines.putIfAbsent(key, line);
        if (first != null) {
          listener.repeated(key, first, line);
        }
      }
      return;
    }
    List<RepeatedKeys> parts = new ArrayList<>();
    try {
      while (parts.size() < WAYS) {
        parts.add(new RepeatedKeys(inMemory));
      }
      DataInputStream in = rewind();
      for (long i = 0; i < count; i++) {
        String key = in.readUTF();
        parts.get(wayOf(key)).write(key, in.readLong());
      }
      for (RepeatedKeys part : parts) {
        part.report(listener);
      }
    } finally {
      for (RepeatedKeys part : parts) {
        part.close();
      }
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  /** Counts distinct keys, since no split would make many repeats of one any fewer. */
  private boolean fitsInMemory() throws IOException {
    Set<String> distinct = new HashSet<>();
    DataInputStream in = rewind();
    for (long i = 0; count > inMemory && i < count && distinct.size() <= inMemory; i++) {
      distinct.add(in.readUTF());
      in.skipNBytes(Long.BYTES);
    }
    return distinct.size() <= inMemory;
  }

  /** Each split has a hash of its own, or a part would not split again. */
  private int wayOf(String key) {
    long hash = 0;
    for (int i = 0; i < key.length(); i++) {
      hash = (hash + key.charAt(i) + 1) * multiplier;
      hash ^= hash >>> Integer.SIZE;
    }
    return Math.floorMod(hash, WAYS);
  }

  private void write(String key, long line) throws IOException {
    out.writeUTF(key);
    out.writeLong(line);
    count++;
  }

  private DataInputStream rewind() throws IOException {
    out.flush();
    return new DataInputStream(new BufferedInputStream(Channels.newInputStream(file.position(0))));
  }

  private static String shorten(String key) {
    return key.substring(0, WHOLE_KEY_BYTES) + UUID.nameUUIDFromBytes(key.getBytes(ISO_8859_1));
  }
}
