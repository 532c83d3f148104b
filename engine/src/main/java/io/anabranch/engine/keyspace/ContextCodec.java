package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.number.Amount;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * Contexts as URL-safe text, signed for one key of one cluster. A context may name writes that the
 * node has not seen, so an altered one could otherwise remove writes that are yet to be made.
 */
public final class ContextCodec {
  private static final String ALGORITHM = "HmacSHA256";
  private static final int FORMAT = 1;
  private static final int SIGNATURE_BYTES = 12;

  private final SecretKeySpec secret;
  private @Nullable Mac mac;

  /** Every node of a cluster must be given the same secret, and no client. */
  public ContextCodec(byte[] secret) {
    this.secret = new SecretKeySpec(secret, ALGORITHM);
  }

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
    out.write(Bytes.of(sign(key, out.view())));
    return Bytes.of(Base64.getUrlEncoder().withoutPadding().encode(out.view().toArray()));
  }

  /** Null if the text is not a context that this cluster gave out for this key. */
  public @Nullable Context decode(Bytes key, Bytes text) {
    if (text.isEmpty()) {
      return Context.EMPTY;
    }
    Bytes signed;
    try {
      signed = Bytes.of(Base64.getUrlDecoder().decode(text.toArray()));
    } catch (IllegalArgumentException notBase64) {
      return null;
    }
    int end = signed.length() - SIGNATURE_BYTES;
    if (end < 1
        || signed.at(0) != FORMAT
        || !MessageDigest.isEqual(
            sign(key, signed.slice(0, end)), signed.slice(end, signed.length()).toArray())) {
      return null;
    }
    ByteReader in = new ByteReader(signed.slice(1, end));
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

  private byte[] sign(Bytes key, Bytes body) {
    Mac signer = mac();
    signer.update(ByteBuffer.allocate(Integer.BYTES).putInt(key.length()).array());
    signer.update(key.array(), key.offset(), key.length());
    signer.update(body.array(), body.offset(), body.length());
    return Arrays.copyOf(signer.doFinal(), SIGNATURE_BYTES);
  }

  /** Made on first use, since loading the platform's cryptography would slow every start. */
  private Mac mac() {
    if (mac == null) {
      try {
        Mac created = Mac.getInstance(ALGORITHM);
        created.init(secret);
        mac = created;
      } catch (GeneralSecurityException impossible) {
        throw new IllegalStateException("every Java platform has " + ALGORITHM, impossible);
      }
    }
    return mac;
  }
}
