/** Quorums: how to ask for one, and how often there is one. */
package io.anabranch.lab.experiment.quorum;
