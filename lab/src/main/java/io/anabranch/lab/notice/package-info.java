/**
 * The simulation of what clients are told without asking: messages, invalidations, spoiled watches
 * and the ends of waits. Its checkers judge only by what their clients sent and received.
 */
package io.anabranch.lab.notice;
