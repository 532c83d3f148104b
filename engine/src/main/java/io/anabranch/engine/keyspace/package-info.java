/**
 * Keys as clients see them: reads that hide what has expired or lost a conflict, and writes that
 * become effects replacing exactly what this node had seen. Uses the replica.
 */
package io.anabranch.engine.keyspace;
