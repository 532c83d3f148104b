package io.anabranch.examples;

import io.anabranch.examples.console.Terminal;
import java.io.BufferedReader;
import java.io.PrintWriter;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.stream.Stream;

/** One run of an example through its command line. */
public record Run(int status, String out, String err) {
  public static Run of(String example, Path dir, String input, String... command) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status =
        Examples.run(
            new Terminal(
                new BufferedReader(new StringReader(input)),
                new PrintWriter(out),
                new PrintWriter(err)),
            Stream.concat(Stream.of(example, "--dir", dir.toString()), Stream.of(command))
                .toArray(String[]::new));
    return new Run(status, out.toString(), err.toString());
  }
}
