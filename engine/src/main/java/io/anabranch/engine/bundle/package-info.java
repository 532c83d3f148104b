/**
 * The one format of snapshots, backups, catch-ups and files carried by hand. Uses replicas and the
 * host's files; knows nothing of the data folder or of peers.
 */
package io.anabranch.engine.bundle;
