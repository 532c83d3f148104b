package io.anabranch.lab.experiment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.StringReader;
import java.util.Arrays;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Document;
import org.xml.sax.InputSource;

class PresentationTest {
  @Test
  void aTableSetsWordsLeftAndFiguresRight() {
    Table table = new Table("Costs", List.of("way", "bytes"));
    table.row("replay", 1234567L);
    table.row("merge", 0.123456);
    table.row("none", Double.NaN);
    assertThat(table.text().lines())
        .containsExactly(
            "Costs",
            "  way         bytes",
            "  replay  1,234,567",
            "  merge       0.123",
            "  none            -");
    assertThatThrownBy(() -> table.row("short")).isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void scalesEndOnRoundTicks() {
    assertThat(labels(Axis.linear(""), 130, 870))
        .containsExactly("0", "200", "400", "600", "800", "1,000");
    assertThat(labels(Axis.log(""), 0.0002, 0.5))
        .containsExactly("1e-4", "0.001", "0.01", "0.1", "1");
    assertThat(labels(Axis.log(""), 100)).containsExactly("100", "1,000");
    assertThat(labels(Axis.linear(""))).containsExactly("0", "1");
    assertThat(new Scale(Axis.log(""), new double[] {1, 100}).place(10)).isEqualTo(0.5);
  }

  @Test
  void anyTextAndAnyValueGiveWellFormedSvg() throws Exception {
    String awkward = "<b> & \"c\"";
    Plot plot = new Plot(awkward, Axis.linear(awkward), Axis.log("y\0"));
    plot.add(awkward, 1, 10);
    plot.add(awkward, 2, 0);
    plot.add(awkward, Double.NaN, 5);
    Document picture =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(new InputSource(new StringReader(Svg.draw(awkward, List.of(plot)))));
    assertThat(picture.getElementsByTagName("title").item(0).getTextContent()).isEqualTo(awkward);
    assertThat(picture.getElementsByTagName("circle").getLength()).isOne();
  }

  private static List<String> labels(Axis axis, double... values) {
    Scale scale = new Scale(axis, values);
    return Arrays.stream(scale.ticks()).mapToObj(scale::label).toList();
  }
}
