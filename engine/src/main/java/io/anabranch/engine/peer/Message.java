package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Compression;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.member.Eviction;
import io.anabranch.engine.scope.Ship;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What peers tell each other, apart from batches, the requests for them, and reports. */
sealed interface Message {
  int PACK = 7;
  int ASK = 8;
  int CHUNK = 9;
  int DECLINE = 10;
  int ENOUGH = 11;
  int MODE = 12;
  int ECHO = 13;
  int FETCH = 14;
  int FETCHED = 15;
  int EVICTED = 16;
  int PUBLISHED = 17;
  int TUNNEL = 18;
  int REPAIR = 19;
  int PROBE = 20;
  int PROBED = 21;
  int WISH = 22;
  int BALLOT = 23;
  int GOSSIP = 24;
  int VISIT = 25;
  int BRIDGED = 26;
  int SLICE = 28;
  int CONVENE = 29;
  int CONVENED = 30;
  int PROMISE = 31;
  int BACKLOGGED = 32;
  int PUBLISHED_AFTER = 40;

  /** Writes the type, and then the fields in their order. */
  void writeTo(ByteWriter out);

  /** Reads what follows the type. Its bytes are good until the next message is read. */
  static Message readFrom(int type, ByteReader in, ByteWriter scratch) {
    Message message =
        switch (type) {
          case PACK -> new Pack(Compression.read(in, scratch));
          case ASK ->
              new Ask(
                  in.readInt(),
                  in.readVarint(),
                  in.readVector(),
                  in.readLong(),
                  in.readVarint(),
                  Ship.Form.readFrom(in));
          case CHUNK ->
              new Chunk(
                  in.readInt(),
                  in.readVarint(),
                  in.readLong(),
                  in.readVarint(),
                  in.readBoolean(),
                  in.readRest());
          case DECLINE -> new Decline(in.readInt(), in.readVarint(), in.readText());
          case ENOUGH -> new Enough(in.readInt(), in.readVarint(), in.readBoolean());
          case MODE ->
              new Mode(
                  in.readBoolean(),
                  in.readVarint(),
                  in.readBoolean(),
                  in.readBoolean(),
                  in.readVarint());
          case GOSSIP ->
              new Gossip(
                  in.readVarint(),
                  in.readSigned(),
                  new Throttle.Rates(in.readVarint(), in.readSigned()),
                  in.readRest());
          case SLICE ->
              new Slice(
                  in.readInt(),
                  in.readLong(),
                  in.readInt(),
                  in.readInt(),
                  in.readBoolean(),
                  in.readRest());
          case CONVENE -> new Convene(in.readVarint());
          case CONVENED -> new Convened(in.readVarint(), in.readText());
          case PROMISE -> new Promise(in.readInt(), in.readByte(), in.readLongs());
          case BACKLOGGED -> new Backlogged();
          case VISIT -> new Visit();
          case BRIDGED ->
              new Bridged(
                  in.readLong(),
                  in.readLong(),
                  in.readLong(),
                  in.readVarint(),
                  in.readVarint(),
                  in.readBoolean(),
                  in.readRest());
          case ECHO -> new Echo(in.readVarint());
          case FETCH -> new Fetch(in.readVarint(), in.readInt(), in.readRest());
          case FETCHED -> new Fetched(in.readVarint(), in.readBoolean(), in.readRest());
          case TUNNEL -> new Tunnel(in.readVarint(), in.readByte(), in.readVarint(), in.readRest());
          case REPAIR -> new Repair(in.readInt(), in.readSized(), in.readRest());
          case PROBE -> new Probe(in.readVarint(), in.readInt(), in.readRest());
          case PROBED -> new Probed(in.readVarint(), in.readBoolean());
          case WISH -> new Wish(in.readInt(), in.readVector());
          case BALLOT -> new Ballot(in.readInt(), in.readRest());
          case EVICTED -> new Evicted(Eviction.readFrom(in));
          case PUBLISHED ->
              new Published(in.readVarint(), 0, Map.of(), in.readSized(), in.readRest());
          case PUBLISHED_AFTER -> Published.readWithCauses(in);
          default -> throw new MalformedException("unknown message " + type);
        };
    in.expectEnd();
    return message;
  }

  /** The frames of some replayed batches, end to end; they travel compressed. */
  record Pack(Bytes frames) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      Compression.write(out.writeByte(PACK), frames);
    }
  }

  /**
   * Bring me level in the cheapest way.
   *
   * @param number rises with each ask, and is named in its answers
   * @param bundle one that has arrived up to {@code offset}, if the sender still has it; or 0
   * @param form anything but {@code OPS} rules out a replay
   */
  record Ask(int shard, long number, VersionVector held, long bundle, long offset, Ship.Form form)
      implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(ASK)
          .writeVarint(shard)
          .writeVarint(number)
          .writeVector(held)
          .writeLong(bundle)
          .writeVarint(offset);
      form.writeTo(out);
    }
  }

  /** Part of the bundle that answers an ask. */
  record Chunk(int shard, long ask, long bundle, long offset, boolean last, Bytes bytes)
      implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(CHUNK)
          .writeVarint(shard)
          .writeVarint(ask)
          .writeLong(bundle)
          .writeVarint(offset)
          .writeBoolean(last)
          .write(bytes);
    }
  }

  /**
   * No bundle answers the ask.
   *
   * @param problem why none can be made; empty if asking for the batches again is cheaper
   */
  record Decline(int shard, long ask, String problem) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(DECLINE).writeVarint(shard).writeVarint(ask).writeText(problem);
    }
  }

  /** Send no more for this ask; unless it is for good, keep the bundle. */
  record Enough(int shard, long ask, boolean forGood) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(ENOUGH).writeVarint(shard).writeVarint(ask).writeBoolean(forGood);
    }
  }

  /**
   * How the sender wants the link used.
   *
   * @param exchange the number of a manual exchange that is under way, paused or not; or 0
   * @param isOpen whether that exchange has got to where data crosses
   * @param isNamed whether the link is to be live where the overlay is of named links
   * @param bytesPerSecond the most for each direction; 0 for no limit
   */
  record Mode(boolean paused, long exchange, boolean isOpen, boolean isNamed, long bytesPerSecond)
      implements Message {
    static final Mode OPEN = new Mode(false, 0, false, false, 0);

    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(MODE).writeBoolean(paused).writeVarint(exchange);
      out.writeBoolean(isOpen).writeBoolean(isNamed).writeVarint(bytesPerSecond);
    }
  }

  /** The sender's last report was made after it heard of this exchange. */
  record Echo(long exchange) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(ECHO).writeVarint(exchange);
    }
  }

  /** Send me your copy of one key. */
  record Fetch(long number, int shard, Bytes key) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(FETCH).writeVarint(number).writeVarint(shard).write(key);
    }
  }

  /** A {@link KeyCopy}, or nothing if the key is too large or its shard is not held. */
  record Fetched(long number, boolean held, Bytes copy) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(FETCHED).writeVarint(number).writeBoolean(held).write(copy);
    }
  }

  /**
   * What a client of the sender has published.
   *
   * @param number rises with each message, so that none is delivered twice
   * @param publisher names the client's connection; 0 in format 1, which has no causes either
   * @param causes by shard, the writes that the message must not overtake
   */
  record Published(
      long number, long publisher, Map<Integer, VersionVector> causes, Bytes channel, Bytes message)
      implements Message {
    static Published readWithCauses(ByteReader in) {
      long number = in.readVarint();
      long publisher = in.readVarint();
      Map<Integer, VersionVector> causes = new TreeMap<>();
      for (int left = in.readInt(); left > 0; left--) {
        causes.put(in.readInt(), in.readVector());
      }
      return new Published(number, publisher, causes, in.readSized(), in.readRest());
    }

    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(publisher == 0 ? PUBLISHED : PUBLISHED_AFTER).writeVarint(number);
      if (publisher != 0) {
        out.writeVarint(publisher).writeVarint(causes.size());
        causes.forEach((shard, dots) -> out.writeVarint(shard).writeVector(dots));
      }
      out.writeSized(channel).write(message);
    }
  }

  /** The last message on a link to a node that was evicted. */
  record Evicted(Eviction eviction) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      eviction.writeTo(out.writeByte(EVICTED));
    }
  }

  /**
   * Part of one of the {@link Tunnels}. The number rises on each link, so that nothing is run
   * twice.
   */
  record Tunnel(long number, int kind, long id, Bytes body) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(TUNNEL).writeVarint(number).writeByte(kind).writeVarint(id).write(body);
    }
  }

  /** A {@link KeyCopy} that a read of several replicas has found to be newer than yours. */
  record Repair(int shard, Bytes key, Bytes copy) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(REPAIR).writeVarint(shard).writeSized(key).write(copy);
    }
  }

  /** Do you have a key with this prefix in the scope with this number? */
  record Probe(long number, int scope, Bytes prefix) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(PROBE).writeVarint(number).writeVarint(scope).write(prefix);
    }
  }

  /** The answer to a probe. */
  record Probed(long number, boolean found) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(PROBED).writeVarint(number).writeBoolean(found);
    }
  }

  /** A client waits for these writes to be on your disk. */
  record Wish(int shard, VersionVector dots) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(WISH).writeVarint(shard).writeVector(dots);
    }
  }

  /** One of the {@link Ballots}. */
  record Ballot(int shard, Bytes body) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(BALLOT).writeVarint(shard).write(body);
    }
  }

  /**
   * Part of an exchange of {@link Gossiping}.
   *
   * @param sentAtMs by the sender's clock, within a cycle
   * @param echoMs that of the message which this answers; -1 if it opens the exchange
   */
  record Gossip(long sentAtMs, long echoMs, Throttle.Rates rates, Bytes body) implements Message {
    static final long CYCLE_MS = 1 << 20;

    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(GOSSIP).writeVarint(sentAtMs).writeSigned(echoMs);
      out.writeVarint(rates.desired()).writeSigned(rates.allowed()).write(body);
    }
  }

  /** Pull what my last report has and you lack, as I do from you. */
  record Visit() implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(VISIT);
    }
  }

  /**
   * Part of one of the {@link Bridges}, between two incarnations.
   *
   * @param offset of these bytes among all that the sender has sent over it
   * @param received how many the sender has got
   */
  record Bridged(
      long from, long to, long id, long offset, long received, boolean isLast, Bytes bytes)
      implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(BRIDGED).writeLong(from).writeLong(to).writeLong(id);
      out.writeVarint(offset).writeVarint(received).writeBoolean(isLast).write(bytes);
    }
  }

  /** One of the {@link Slices} of a parcel that has {@code total} bytes. */
  record Slice(int shard, long origin, int offset, int total, boolean isPacked, Bytes bytes)
      implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(SLICE).writeVarint(shard).writeLong(origin);
      out.writeVarint(offset).writeVarint(total).writeBoolean(isPacked).write(bytes);
    }
  }

  /** Bring the holders of your shards level, as a group. */
  record Convene(long number) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(CONVENE).writeVarint(number);
    }
  }

  /** They are, unless this says why not. */
  record Convened(long number, String failure) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(CONVENED).writeVarint(number).writeText(failure);
    }
  }

  /** More of these origins is on its way to me, slowly. */
  record Promise(int shard, int hops, List<Long> origins) implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(PROMISE).writeVarint(shard).writeByte(hops).writeLongs(origins);
    }
  }

  /** More waits behind my limit. Asking again, or someone else, would only have it begin anew. */
  record Backlogged() implements Message {
    @Override
    public void writeTo(ByteWriter out) {
      out.writeByte(BACKLOGGED);
    }
  }
}
