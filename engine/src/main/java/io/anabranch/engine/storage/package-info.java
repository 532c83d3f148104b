/**
 * The data folder: each shard's log and snapshot, when they reach the disk, the merging of bundles
 * that arrive, and recovery from all these. Uses replicas, bundles and the host's disk.
 */
package io.anabranch.engine.storage;
