package io.anabranch.lab.experiment.placement;

/**
 * Stands in for the paper's map, which is not published with it. Four regions lie in a row, as the
 * Pacific, western and eastern America, and Europe do. Each is a ring of sites, whose middle site
 * has a link to the next region's first.
 */
record Backbone(int sitesPerRegion) {
  static final int REGIONS = 4;

  int sites() {
    return REGIONS * sitesPerRegion;
  }

  int regionOf(int site) {
    return site / sitesPerRegion;
  }

  int hops(int one, int other) {
    int west = Math.min(one, other);
    int east = Math.max(one, other);
    if (regionOf(west) == regionOf(east)) {
      return Math.min(east - west, sitesPerRegion - (east - west));
    }
    int first = regionOf(west) * sitesPerRegion;
    return hops(west, first + sitesPerRegion / 2) + 1 + hops(first + sitesPerRegion, east);
  }
}
