package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Host;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Shares each link among the replays and bundles that wait for it. Call it only when all is
 * committed.
 */
final class BacklogSender {
  private final Host host;
  private final Shipping shipping;
  private boolean bundlesGoFirst;
  private @Nullable String lastReadFailure;

  BacklogSender(Host host, Shipping shipping) {
    this.host = host;
    this.shipping = shipping;
  }

  /** Sends what the links have room for; returns whether it stopped with more to send. */
  boolean send(List<Link> links) {
    links.forEach(this::share);
    // Whoever goes first may fill a slow link, so that place goes round.
    bundlesGoFirst = !bundlesGoFirst;
    boolean more = bundlesGoFirst && shipping.send();
    for (Link link : links) {
      more |= replay(link);
    }
    return (!bundlesGoFirst && shipping.send()) || more;
  }

  /** Lets the streams that stay behind choose their way again; returns whether a survey goes on. */
  boolean reviewWays(List<Link> links) {
    boolean isSurveying =
        links.stream()
            .flatMap(link -> link.outflows.values().stream())
            .anyMatch(Outflow::isSurveying);
    long nowMs = host.clock().monotonicMs();
    for (Link link : links) {
      for (Outflow outflow : link.outflows.values()) {
        try {
          outflow.reviewWay(!isSurveying, nowMs);
        } catch (IOException problem) {
          warnOnce(link, problem);
        }
        isSurveying |= outflow.isSurveying();
      }
    }
    return isSurveying;
  }

  /** Divides what a limited link may send now among its origins and bundles that are behind. */
  private void share(Link link) {
    if (link.allowance.isLimited()) {
      link.allowance.fill(host.clock().monotonicMs());
      int backlogs =
          shipping.backlogs(link)
              + link.shardsBehind.stream()
                  .map(link.outflows::get)
                  .filter(Objects::nonNull)
                  .mapToInt(Outflow::backlogs)
                  .sum();
      link.shareBytes = backlogs == 0 ? 0 : link.allowance.shareOf(backlogs);
    }
  }

  private boolean replay(Link link) {
    if (link.shardsBehind.isEmpty()) {
      return false;
    }
    List<Integer> shards = new ArrayList<>(link.shardsBehind.tailSet(link.nextReplayedShard));
    shards.addAll(link.shardsBehind.headSet(link.nextReplayedShard));
    try {
      return replay(link, shards);
    } catch (MalformedException problem) {
      link.abort(problem.getMessage());
    } catch (IOException problem) {
      warnOnce(link, problem);
    }
    return false;
  }

  private static boolean replay(Link link, List<Integer> shards) throws IOException {
    boolean more = false;
    for (int shard : shards) {
      Outflow outflow = link.outflows.get(shard);
      long sentBefore = link.sentBytes;
      more |= outflow != null && outflow.replay();
      if (link.sentBytes != sentBefore && link.isWindowFull()) {
        link.nextReplayedShard = shard + 1;
      }
      if (outflow == null || !outflow.isBehind()) {
        link.shardsBehind.remove(shard);
      }
    }
    return more;
  }

  private void warnOnce(Link link, IOException problem) {
    if (!Objects.equals(problem.getMessage(), lastReadFailure)) {
      lastReadFailure = problem.getMessage();
      host.events()
          .warn("The log cannot be replayed to " + link.describe() + ": " + lastReadFailure);
    }
  }
}
