/** Ways to ask for a quorum on a lossy network, after Golding. */
package io.anabranch.lab.experiment.quorum;
