package io.anabranch.lab.experiment;

import java.util.List;

/** Measures the product's own code against what a paper claims. One seed gives one result. */
public interface Experiment {
  /** Its name on the command line, and that of its files. */
  String name();

  /** What it measures, in one short line. */
  String summary();

  /** The works that it is measured against, by author, title and year. */
  List<String> sources();

  void run(Trial trial, Findings findings);
}
