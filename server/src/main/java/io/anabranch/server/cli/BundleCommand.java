package io.anabranch.server.cli;

import picocli.CommandLine.Command;

/** {@code anabranch bundle}. */
@Command(
    name = "bundle",
    description = "Carries writes between members in files.",
    subcommands = {BundleExportCommand.class, BundleImportCommand.class, BundleShowCommand.class})
final class BundleCommand {}
