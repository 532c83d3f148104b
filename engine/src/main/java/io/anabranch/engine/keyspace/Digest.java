package io.anabranch.engine.keyspace;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Words;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.store.StoredCell;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;

/**
 * A hash of all that clients can read: keys, types, deadlines and values, with a string's siblings.
 * It is a sum over cells, so it does not depend on the order in which they are stored.
 */
public final class Digest {
  private final MessageDigest sha256;
  private final ByteWriter item = new ByteWriter();
  private long low;
  private long high;

  private Digest() {
    try {
      sha256 = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException impossible) {
      throw new IllegalStateException("every Java platform has SHA-256", impossible);
    }
  }

  /** 32 hexadecimal digits; all zero for no keys. */
  public static String of(Keyspace... keyspaces) {
    Digest digest = new Digest();
    for (Keyspace keyspace : keyspaces) {
      keyspace.forEach(key -> key.forEach(stored -> digest.add(key, stored)));
    }
    return HexFormat.of().toHexDigits(digest.high) + HexFormat.of().toHexDigits(digest.low);
  }

  /** Of one value. */
  public static String of(Bytes value) {
    Digest digest = new Digest();
    digest.sha256.update(value.array(), value.offset(), value.length());
    return HexFormat.of().formatHex(digest.sha256.digest(), 0, 2 * Long.BYTES);
  }

  private void add(Key key, StoredCell stored) {
    item.clear();
    stored.id().writeTo(item.writeSized(key.name()).writeLong(key.deadlineMs()));
    if (stored.deadlineMs() != Lifetime.NEVER || stored.kind() == CellKind.ZSET) {
      item.writeLong(stored.deadlineMs()).writeLong(stored.sortKey());
    }
    List<Bytes> siblings = stored.cell().siblings();
    (stored.kind() == CellKind.STRING ? siblings : siblings.subList(0, 1))
        .forEach(item::writeSized);
    sha256.update(item.array(), 0, item.size());
    byte[] hash = sha256.digest();
    low += Words.getLong(hash, 0);
    high += Words.getLong(hash, Long.BYTES);
  }
}
