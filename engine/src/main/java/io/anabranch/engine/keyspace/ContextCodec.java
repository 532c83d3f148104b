package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.number.Amount;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Contexts as URL-safe text, signed for one key of one shard of one cluster. A context may name
 * writes that the node has not seen, so an altered one could otherwise remove writes that are yet
 * to be made.
 */
public record ContextCodec(Signer signer, int shard) {
  private static final int FORMAT = 1;

  public Bytes encode(Bytes key, Context context) {
    if (context.isEmpty()) {
      return Bytes.EMPTY;
    }
    ByteWriter out = new ByteWriter().writeByte(FORMAT).writeVarint(context.values().size());
    context.values().forEach(dot -> out.writeLong(dot.origin()).writeVarint(dot.counter()));
    for (Total total : context.totals()) {
      out.writeLong(total.dot().origin()).writeVarint(total.dot().counter());
      total.amount().writeTo(out.writeVarint(total.run()));
    }
    return signer.seal(subject(key), out);
  }

  /** Null if the text is not a context that this cluster gave out for this key. */
  public @Nullable Context decode(Bytes key, Bytes text) {
    if (text.isEmpty()) {
      return Context.EMPTY;
    }
    ByteReader in = signer.open(subject(key), FORMAT, text);
    if (in == null) {
      return null;
    }
    List<Dot> values = new ArrayList<>();
    for (int left = in.readCount(); left > 0; left--) {
      values.add(new Dot(in.readLong(), in.readVarint()));
    }
    List<Total> totals = new ArrayList<>();
    while (in.hasMore()) {
      totals.add(
          new Total(
              new Dot(in.readLong(), in.readVarint()),
              0,
              in.readVarint(),
              Amount.readFrom(in),
              null));
    }
    return new Context(values, totals);
  }

  private Bytes subject(Bytes key) {
    return new ByteWriter().writeVarint(shard).write(key).view();
  }
}
