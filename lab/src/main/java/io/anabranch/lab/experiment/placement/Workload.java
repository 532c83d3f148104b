package io.anabranch.lab.experiment.placement;

import java.util.List;
import java.util.function.IntPredicate;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** The paper's four patterns of demand, with what it measured for each. */
enum Workload {
  ZIPF(0.601, 1.86),
  HOT_SITES(0.683, 2.62),
  HOT_PAGES(0.629, 2.59),
  REGIONAL(0.901, 1.49);

  private static final double HOT_SHARE = 0.9;

  /** Which object a site asks for next. */
  interface Draw {
    int objectFor(int site);
  }

  final double publishedSaving;
  final double publishedCopies;

  Workload(double publishedSaving, double publishedCopies) {
    this.publishedSaving = publishedSaving;
    this.publishedCopies = publishedCopies;
  }

  /** {@code homes} has the site at which each object starts. */
  Draw over(Backbone backbone, List<Integer> homes, RandomGenerator random) {
    int objects = homes.size();
    return switch (this) {
      case ZIPF -> site -> (int) Math.round(Math.pow(objects, random.nextDouble())) - 1;
      case HOT_SITES -> {
        List<Integer> hot =
            random
                .ints(0, objects)
                .mapToObj(homes::get)
                .distinct()
                .limit(Math.round(backbone.sites() / 10.0))
                .toList();
        yield hotOrCold(objects, object -> hot.contains(homes.get(object)), random);
      }
      case HOT_PAGES -> hotOrCold(objects, object -> object % 10 == 0, random);
      case REGIONAL -> {
        int preferred = Math.max(1, Math.round(objects / 100f));
        yield site ->
            random.nextDouble() < HOT_SHARE
                ? backbone.regionOf(site) * preferred + random.nextInt(preferred)
                : random.nextInt(objects);
      }
    };
  }

  private static Draw hotOrCold(int objects, IntPredicate isHot, RandomGenerator random) {
    int[] hot = IntStream.range(0, objects).filter(isHot).toArray();
    int[] cold = IntStream.range(0, objects).filter(isHot.negate()).toArray();
    return site -> {
      int[] bucket = random.nextDouble() < HOT_SHARE ? hot : cold;
      return bucket[random.nextInt(bucket.length)];
    };
  }
}
