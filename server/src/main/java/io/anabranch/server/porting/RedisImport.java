package io.anabranch.server.porting;

import io.anabranch.server.text.Utf8;
import io.anabranch.server.tool.Endpoint;
import io.anabranch.server.tool.Progress;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** Copies one database of a running Redis to a node. */
public final class RedisImport {
  private RedisImport() {}

  public static Summary run(Endpoint redis, String prefix, Endpoint node) throws IOException {
    Summary summary = new Summary();
    String prefixBytes = Utf8.encode(prefix);
    try (Pipeline bulk = Pipeline.toRedis(redis);
        Pipeline aside = Pipeline.toRedis(redis);
        Pipeline target = Pipeline.toNode(node);
        Progress progress = new Progress("Importing")) {
      // A large key would be deleted before all of it had been read.
      if (redis.toString().equals(node.toString()) || holdTheSameData(aside, target)) {
        throw new IOException(
            "the source is the node to import into, or a member of its cluster;"
                + " name the node with --host and --port");
      }
      LeftBehind.survey(aside, redis.database(), summary);
      NodeWriter writer = new NodeWriter(target, summary);
      Piece.Sink sink =
          piece -> {
            LeftBehind.inspect(piece, summary);
            writer.accept(piece.under(prefixBytes));
          };
      try {
        new ServerReader(bulk, aside, summary, sink).read(progress);
        writer.flush();
      } catch (IOException problem) {
        throw NodeWriter.unfinished(problem);
      }
    }
    return summary;
  }

  private static boolean holdTheSameData(Pipeline source, Pipeline target) throws IOException {
    Map<String, String> theirs = source.info("default");
    Map<String, String> ours = target.info("default");
    return Stream.of("run_id", "cluster")
        .anyMatch(id -> ours.containsKey(id) && Objects.equals(ours.get(id), theirs.get(id)));
  }
}
