/** Gossip under overload and in large clusters, and flow control, after van Renesse and others. */
package io.anabranch.lab.experiment.gossip;
