package io.anabranch.engine.serial;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.List;

/**
 * A command or a transaction, with all that running it needs of its connection. Its bytes are its
 * own.
 *
 * @param commands the words of each; a script is there as its text
 * @param greeting the connection's protocol, user and rights
 */
public record Work(List<List<Bytes>> commands, boolean isTransaction, Bytes greeting) {
  private static final long BYTES_PER_WORD = 48;

  public static Work readFrom(ByteReader in) {
    Work work = new Work(new ArrayList<>(), in.readBoolean(), in.readSized());
    for (int left = in.readCount(); left > 0; left--) {
      work.commands.add(readWords(in));
    }
    return work;
  }

  public static List<Bytes> readWords(ByteReader in) {
    List<Bytes> words = new ArrayList<>();
    for (int left = in.readCount(); left > 0; left--) {
      words.add(in.readSized());
    }
    return words;
  }

  public static void writeWords(ByteWriter out, List<Bytes> words) {
    out.writeVarint(words.size());
    words.forEach(out::writeSized);
  }

  public void writeTo(ByteWriter out) {
    out.writeBoolean(isTransaction).writeSized(greeting).writeVarint(commands.size());
    commands.forEach(words -> writeWords(out, words));
  }

  /** About the memory that it takes. */
  public long bytes() {
    long bytes = 0;
    for (List<Bytes> words : commands) {
      bytes += bytesOf(words);
    }
    return bytes;
  }

  /** About the memory that a copy of these words takes. */
  public static long bytesOf(List<Bytes> words) {
    long bytes = 0;
    for (Bytes word : words) {
      bytes += word.length() + BYTES_PER_WORD;
    }
    return bytes;
  }
}
