/**
 * Who is in the cluster, and what each member has acknowledged. Members are kept in the system
 * shard; reports are kept in memory. Uses the data folder, and knows nothing of links.
 */
package io.anabranch.engine.member;
