/**
 * Seeded runs of clusters with scopes, in all three modes, and the cost of a node as its cluster
 * grows. It may use the world, the model and the simulation's plans.
 */
package io.anabranch.lab.cluster;
