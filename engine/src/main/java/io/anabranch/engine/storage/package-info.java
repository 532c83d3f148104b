/**
 * The data folder: each shard's log and snapshot, when they reach the disk, and recovery from them.
 * Uses replicas and the host's disk.
 */
package io.anabranch.engine.storage;
