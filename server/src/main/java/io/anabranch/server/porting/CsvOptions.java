package io.anabranch.server.porting;

import org.jspecify.annotations.Nullable;

/**
 * How to read a table. What is null is found from the file.
 *
 * @param trim whether spaces around values outside quotes are dropped
 * @param keepCase whether fields are named in the header's letter case, and not in lower case
 */
public record CsvOptions(
    String keyColumn,
    @Nullable Character delimiter,
    @Nullable Integer headerLine,
    @Nullable Boolean trim,
    boolean keepCase) {}
