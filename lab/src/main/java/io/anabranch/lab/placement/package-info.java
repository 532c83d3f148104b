/**
 * Simulations of scopes and shards: seeded runs in which shards move under faults, and a measure of
 * what a node costs as a cluster grows. They use the world, and the engine as its clients do.
 */
package io.anabranch.lab.placement;
