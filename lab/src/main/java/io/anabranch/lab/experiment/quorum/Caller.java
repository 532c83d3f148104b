package io.anabranch.lab.experiment.quorum;

import io.anabranch.engine.Engine;
import io.anabranch.engine.quorum.Multicast;
import io.anabranch.engine.quorum.Predictor;
import io.anabranch.engine.quorum.Strategy;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A client that needs 3 of 5 random hosts, through the engine's {@link Multicast}. As in a node,
 * that is asked what is due at each reply and each tick, and hears no reply after its request has
 * ended.
 */
final class Caller {
  static final int REPLICAS = 5;
  static final int NEEDED = 3;

  /** A node gives up far sooner. This only ends a request whose timeouts have run away. */
  private static final long GIVES_UP_MS = 600_000;

  private static final int WARM_UP_REQUESTS = 500;

  /** The messages and the latency are those of the requests that succeeded. */
  record Outcome(
      double success, double messages, double latencyMs, double messagesToFail, double msToFail) {}

  private record Request(boolean met, int messages, long tookMs) {}

  private final Internet internet;
  private final Strategy strategy;
  private final double delayShare;
  private final SplittableRandom random;
  private final List<Predictor> predictors;

  Caller(Internet internet, Strategy strategy, double delayShare, SplittableRandom random) {
    this.internet = internet;
    this.strategy = strategy;
    this.delayShare = delayShare;
    this.random = random;
    this.predictors = internet.hosts().stream().map(host -> new Predictor(host.meanMs())).toList();
  }

  Outcome measure(int requests) {
    List<Request> met = new ArrayList<>();
    List<Request> failed = new ArrayList<>();
    for (int i = -WARM_UP_REQUESTS; i < requests; i++) {
      Request request = new Attempt(new Timeline(random.nextLong(), null)).run();
      if (i >= 0) {
        (request.met ? met : failed).add(request);
      }
    }
    return new Outcome(
        (double) met.size() / requests,
        mean(met, Request::messages),
        mean(met, Request::tookMs),
        mean(failed, Request::messages),
        mean(failed, Request::tookMs));
  }

  private static double mean(List<Request> requests, ToLongFunction<Request> figure) {
    return requests.stream().mapToLong(figure).average().orElse(Double.NaN);
  }

  /**
   * One request, on a timeline of its own, so that every strategy meets the same hosts and outages.
   */
  private final class Attempt {
    private final Timeline timeline;
    private final List<Integer> down;
    private final Multicast<Integer> multicast;
    private int messages;
    private @Nullable Request result;

    Attempt(Timeline timeline) {
      this.timeline = timeline;
      List<Integer> chosen =
          timeline.random().ints(0, predictors.size()).distinct().limit(REPLICAS).boxed().toList();
      this.down = chosen.stream().filter(host -> timeline.chance(internet.downShare())).toList();
      this.multicast = new Multicast<>(strategy, chosen, predictors::get, NEEDED, delayShare);
    }

    Request run() {
      while (result == null) {
        advance();
        // Ticks stretch in a long wait, which costs 2% of precision and saves most of the time.
        timeline.run(Math.max(Engine.TICK_MS, timeline.nowMs() / 50));
      }
      return result;
    }

    private void advance() {
      if (result != null) {
        return;
      }
      multicast.due(timeline.nowMs()).forEach(this::send);
      if (multicast.isMet() || multicast.isExhausted() || timeline.nowMs() > GIVES_UP_MS) {
        result = new Request(multicast.isMet(), messages, timeline.nowMs());
      }
    }

    private void send(int index) {
      messages++;
      Internet.Host host = internet.hosts().get(index);
      if (!down.contains(index) && !timeline.chance(host.loss())) {
        timeline.after(
            host.drawLatencyMs(timeline.random()),
            () -> {
              if (result == null) {
                multicast.answered(index, timeline.nowMs());
                advance();
              }
            });
      }
    }
  }
}
