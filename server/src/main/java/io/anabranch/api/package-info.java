/**
 * Runs a node inside another Java program. With the clocks, this is the only public Java interface;
 * every other package may change in any release. Uses the server, through commands.
 */
package io.anabranch.api;
