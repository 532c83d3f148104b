package io.anabranch.server.load;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.Reply;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.apache.commons.rng.sampling.distribution.DiscreteSampler;
import org.apache.commons.rng.sampling.distribution.RejectionInversionZipfSampler;

/** The benchmark's keys and values, and the commands on them. */
final class Dataset {
  private static final double ZIPF_EXPONENT = 0.99;

  /** A prime above any key count, so that the popular keys are not the ones loaded side by side. */
  private static final long SCATTER = 2_654_435_761L;

  private static final int VALUE_STARTS = 4096;
  private static final int DIGITS = 10;
  private static final Bytes GET = Bytes.of("GET");
  private static final Bytes SET = Bytes.of("SET");
  private static final Bytes DEL = Bytes.of("DEL");

  private final int keys;
  private final int valueBytes;
  private final byte[] key;
  private final byte[] noise;
  private final SplittableRandom random = new SplittableRandom(1);
  private final DiscreteSampler ranks;

  Dataset(String prefix, int keys, int valueBytes) {
    this.keys = keys;
    this.valueBytes = valueBytes;
    this.key = Arrays.copyOf(Bytes.of(prefix).toArray(), prefix.length() + DIGITS);
    this.noise = new byte[valueBytes + VALUE_STARTS];
    random.nextBytes(noise);
    this.ranks = RejectionInversionZipfSampler.of(random::nextLong, keys, ZIPF_EXPONENT);
  }

  Requests creating() {
    return this::set;
  }

  Requests deleting() {
    return (number, out) -> {
      begin(out, 2, DEL, number);
      return false;
    };
  }

  Requests mixed(Mix mix) {
    return (number, out) -> {
      long chosen = ranks.sample() * SCATTER % keys;
      if (random.nextInt(100) >= mix.readPercent) {
        return set(chosen, out);
      }
      begin(out, 2, GET, chosen);
      return true;
    };
  }

  private boolean set(long number, Reply out) {
    begin(out, 3, SET, number);
    out.bulk(new Bytes(noise, random.nextInt(VALUE_STARTS), valueBytes));
    return false;
  }

  private void begin(Reply out, int words, Bytes command, long number) {
    long rest = number;
    for (int i = 1; i <= DIGITS; i++, rest /= 10) {
      key[key.length - i] = (byte) ('0' + rest % 10);
    }
    out.array(words);
    out.bulk(command);
    out.bulk(Bytes.of(key));
  }
}
