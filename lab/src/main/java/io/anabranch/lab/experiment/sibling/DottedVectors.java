package io.anabranch.lab.experiment.sibling;

import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToLongFunction;

/**
 * Lost updates, false siblings and the size of a context, under the thesis's loads and a harsher
 * one.
 */
public final class DottedVectors {
  private static final int CLIENTS = 500;
  private static final int TWENTY_MINUTES_MS = 1_200_000;

  /**
   * A row of the thesis's first scenario, with the siblings that it found for dotted vectors.
   *
   * @param requestsPerKey in 20 minutes, at its rate and with its 50,000 keys
   */
  private record Published(
      int blindPercent, int updatePercent, int requestsPerKey, double siblings) {
    Load load(int clients, int keys) {
      return new Load(
          clients, keys, keys * requestsPerKey, TWENTY_MINUTES_MS, blindPercent, updatePercent, 3);
    }
  }

  private static final Published MOSTLY_UPDATES = new Published(10, 60, 36, 1.16);
  private static final List<Published> MIXES =
      List.of(
          new Published(30, 10, 36, 3.61),
          new Published(60, 10, 12, 5.50),
          new Published(10, 30, 36, 1.31),
          MOSTLY_UPDATES,
          new Published(0, 50, 36, 1.00));

  private DottedVectors() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "500 clients on 3 replicas; a mix is the shares of reads, blind writes and updates",
            "mix",
            "mechanism",
            "writes",
            "lost",
            "lost to own client",
            "false siblings",
            "false at rest",
            "siblings a read",
            "context bytes");
    int keys = trial.size(150, 2000);
    List<Map<String, Referee.Score>> all = new ArrayList<>();
    for (Published mix : MIXES) {
      Load load = mix.load(CLIENTS, keys);
      Map<String, Referee.Score> scores = tabulate(table, load.mix(), Contest.run(trial, load));
      all.add(scores);
      double siblings = score(scores, Contest.ENGINE).meanSiblings();
      findings.compare(
          Figures.phrase(
              "A read finds ",
              mix.siblings,
              " siblings in the mix ",
              load.mix(),
              ", to within a tenth"),
          Figures.isNear(siblings, mix.siblings, 0.1),
          "Unexplained",
          siblings);
    }
    int requests = trial.size(5000, 50_000);
    Load racing = new Load(CLIENTS, 50, requests, 5 * requests, 10, 60, 200);
    all.add(tabulate(table, racing.mix() + ", slow links", Contest.run(trial, racing)));
    judge(all, findings);
    growClients(trial, keys, findings);
  }

  private static Map<String, Referee.Score> tabulate(
      Table table, String label, Map<String, Referee.Score> scores) {
    scores.forEach(
        (name, score) ->
            table.row(
                label,
                name,
                score.writes(),
                score.lost(),
                score.lostToOwnClient(),
                score.falseSiblings(),
                score.falseAtRest(),
                score.meanSiblings(),
                score.meanContextBytes()));
    return scores;
  }

  private static void judge(List<Map<String, Referee.Score>> all, Findings findings) {
    long lost = total(all, Contest.ENGINE, score -> score.lost() + score.lostToOwnClient());
    findings.expect(
        "Dots lose no update",
        lost == 0,
        lost,
        " of ",
        total(all, Contest.ENGINE, Referee.Score::writes),
        " writes");
    long atRest = total(all, Contest.ENGINE, Referee.Score::falseAtRest);
    findings.expect("Level replicas show no false sibling", atRest == 0, atRest);
    long passing = total(all, Contest.ENGINE, Referee.Score::falseSiblings);
    findings.compare(
        "No read ever shows a false sibling",
        passing == 0,
        "A context names the values read, and not their past. A node that lacks those values shows what they replaced until they arrive",
        passing,
        " writes did");
    for (String name : List.of(Contest.TIMESTAMPS, Contest.SERVERS)) {
      long lostThere = total(all, name, Referee.Score::lost);
      findings.expect("Updates are lost with " + name, lostThere > 0, lostThere);
    }
    for (String name : List.of(Contest.SHARED, Contest.PRUNED)) {
      long falseThere = total(all, name, Referee.Score::falseSiblings);
      findings.expect("False siblings show with " + name, falseThere > 0, falseThere);
    }
    long wrong = total(all, Contest.CLIENTS, score -> score.lost() + score.falseSiblings());
    findings.expect(
        "Whole client vectors are exact, but for a client's own writes",
        wrong == 0,
        wrong,
        " wrong");
    double[] ratios =
        all.stream()
            .limit(MIXES.size())
            .mapToDouble(
                scores ->
                    score(scores, Contest.ENGINE).meanContextBytes()
                        / score(scores, Contest.PRUNED).meanContextBytes())
            .sorted()
            .toArray();
    findings.compare(
        "Dots take 0.14 to 0.39 of the bytes of pruned client vectors",
        ratios[ratios.length - 1] <= 0.39,
        "A context here is signed text with a dot for each sibling, and the baseline's is bare binary",
        ratios[0],
        " to ",
        ratios[ratios.length - 1]);
  }

  private static void growClients(Trial trial, int keys, Findings findings) {
    Table table =
        findings.table(
            "Context bytes in the mix 30/10/60",
            "clients",
            Contest.ENGINE,
            Contest.SERVERS,
            Contest.CLIENTS,
            Contest.PRUNED);
    Plot plot =
        findings.plot("The size of a context", Axis.log("clients"), Axis.linear("mean bytes"));
    List<Double> ours = new ArrayList<>();
    for (int clients : List.of(5, 50, 500)) {
      Map<String, Referee.Score> scores = Contest.run(trial, MOSTLY_UPDATES.load(clients, keys));
      List<Object> row = new ArrayList<>(List.of(clients));
      for (String name :
          List.of(Contest.ENGINE, Contest.SERVERS, Contest.CLIENTS, Contest.PRUNED)) {
        row.add(score(scores, name).meanContextBytes());
        plot.add(name, clients, score(scores, name).meanContextBytes());
      }
      table.row(row.toArray());
      ours.add(score(scores, Contest.ENGINE).meanContextBytes());
    }
    findings.expect(
        "A context does not grow with the number of clients, to within a tenth",
        Figures.isNear(ours.get(2), ours.get(0), 0.1),
        ours.get(0),
        " bytes with 5, and ",
        ours.get(2),
        " with 500");
  }

  private static long total(
      List<Map<String, Referee.Score>> all, String name, ToLongFunction<Referee.Score> figure) {
    return all.stream().map(scores -> score(scores, name)).mapToLong(figure).sum();
  }

  private static Referee.Score score(Map<String, Referee.Score> scores, String name) {
    return Objects.requireNonNull(scores.get(name));
  }
}
