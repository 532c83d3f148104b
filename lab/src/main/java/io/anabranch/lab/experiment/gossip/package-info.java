/** Gossip under overload, and flow control, after van Renesse and others. */
package io.anabranch.lab.experiment.gossip;
