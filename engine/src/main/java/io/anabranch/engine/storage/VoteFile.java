package io.anabranch.engine.storage;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Batch;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * This node's name as a voter, and its last vote in each strict shard. No bundle holds the file, so
 * a folder that was restored from one comes back as a new voter, who has promised nothing.
 *
 * <pre>
 * | preamble: cluster, member's id: 8, voter's id: 8 | frame... |     frame: | shard | vote | END |
 * </pre>
 */
public final class VoteFile {
  static final String NAME = "votes";

  private static final long SLACK_BYTES = 4 << 20;

  private final Disk disk;
  private final DiskHealth health;
  private final long slackBytes;
  private final Map<Integer, Bytes> votes = new TreeMap<>();
  private final ByteWriter unwritten = new ByteWriter();
  private @Nullable ClusterId cluster;
  private long member;
  private long voter;
  private long size;
  private long rewrittenSize;

  /** Null until it has been written afresh: nothing may follow a tail that a failure has torn. */
  private @Nullable DiskFile file;

  VoteFile(Disk disk, DiskHealth health, Limits limits) {
    this.disk = disk;
    this.health = health;
    this.slackBytes = Math.min(SLACK_BYTES, limits.segmentBytes());
  }

  /** The id under which this member votes; 0 if it has none yet. */
  public long voterOf(long memberId) {
    return memberId == member ? voter : 0;
  }

  /** Gives the member this id, if the disk takes that. */
  public void enlist(ClusterId of, long memberId, long voterId) {
    close();
    votes.clear();
    cluster = of;
    member = memberId;
    voter = voterId;
    if (!sync()) {
      cluster = null;
      voter = 0;
    }
  }

  /** Empty if there is none. */
  public Bytes get(int shard) {
    return votes.getOrDefault(shard, Bytes.EMPTY);
  }

  /** Nobody may hear of it before {@link #sync} has succeeded. The bytes must stay as they are. */
  public void put(int shard, Bytes vote) {
    votes.put(shard, vote);
    writeFrame(unwritten, shard, vote);
  }

  /**
   * Replaces a vote by a shorter one that says as much. The file keeps the old until it is
   * rewritten.
   */
  public void abridge(int shard, Bytes vote) {
    votes.put(shard, vote);
  }

  /** Clears the file of all that has been replaced. */
  public void compact() {
    close();
    if (health.refusal() == null) {
      sync();
    }
  }

  /** Returns whether all votes are on disk. */
  public boolean sync() {
    if (cluster == null) {
      return false;
    }
    try {
      if (file == null || size > 2 * rewrittenSize + slackBytes) {
        rewrite(cluster);
      } else if (unwritten.size() > 0) {
        file.write(size, unwritten.view());
        file.sync();
        size += unwritten.size();
      }
      return true;
    } catch (IOException problem) {
      close();
      health.failed(problem);
      return false;
    } finally {
      unwritten.clear();
    }
  }

  void read(ClusterId of, List<String> names) throws IOException {
    if (!names.contains(NAME)) {
      return;
    }
    DiskFile found = disk.open(NAME);
    FrameReader reader = new FrameReader(found, disk.describe(NAME), found.size());
    try {
      ByteReader header = FileKind.VOTES.readPreamble(reader);
      if (!ClusterId.readFrom(header).equals(of)) {
        throw new DataException(disk.describe(NAME) + " belongs to another cluster");
      }
      cluster = of;
      member = header.readLong();
      voter = header.readLong();
      while (reader.hasMore()
          && (reader.intactFrameAt(reader.position()) != null
              || !TornTail.startsAt(reader, reader.position()))) {
        ByteReader in = Frame.payload(reader.next());
        votes.put(in.readInt(), in.readSized().copy());
      }
    } catch (MalformedException problem) {
      throw reader.damaged(reader.position(), String.valueOf(problem.getMessage()));
    } finally {
      found.close();
    }
  }

  void close() {
    if (file != null) {
      file.close();
      file = null;
    }
  }

  private void rewrite(ClusterId of) throws IOException {
    close();
    ByteWriter out = new ByteWriter();
    FileKind.VOTES.writePreamble(out, of, rest -> rest.writeLong(member).writeLong(voter));
    votes.forEach((shard, vote) -> writeFrame(out, shard, vote));
    file = FileKind.publish(disk, NAME, out.view());
    disk.syncFolder();
    size = out.size();
    rewrittenSize = size;
  }

  private static void writeFrame(ByteWriter out, int shard, Bytes vote) {
    int start = Frame.begin(out);
    Frame.end(out.writeVarint(shard).writeSized(vote).writeByte(Batch.END), start);
  }
}
