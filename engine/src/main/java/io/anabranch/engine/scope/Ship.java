package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import java.util.Locale;

/**
 * How a scope's writes travel between its holders.
 *
 * @param intervalMs between two shipments; 0 for each write as it is made
 */
public record Ship(Form form, long intervalMs) {
  public static final Ship LIVE = new Ship(Form.OPS, 0);

  /** What a shipment holds. */
  public enum Form {
    /** The log as it was written. */
    OPS,
    /** What is left of the changes. */
    DELTAS,
    /** The whole shard. */
    STATES;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }

    public static Form readFrom(ByteReader in) {
      int code = in.readByte();
      if (code > 2) {
        throw new MalformedException("unknown form of shipping " + code);
      }
      return code == 0 ? OPS : code == 1 ? DELTAS : STATES;
    }

    public void writeTo(ByteWriter out) {
      out.writeByte(this == OPS ? 0 : this == DELTAS ? 1 : 2);
    }
  }

  static Ship readFrom(ByteReader in) {
    return new Ship(Form.readFrom(in), in.readVarint());
  }

  void writeTo(ByteWriter out) {
    form.writeTo(out);
    out.writeVarint(intervalMs);
  }

  public boolean isLive() {
    return intervalMs == 0;
  }
}
