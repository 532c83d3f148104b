/** What the examples share: a node's flags, and a prompt for commands. Uses the API and picocli. */
package io.anabranch.examples.console;
