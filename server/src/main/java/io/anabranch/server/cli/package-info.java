/** The command line. Exit status: 0, 1 for a failure, 2 for wrong usage. Uses everything else. */
package io.anabranch.server.cli;
