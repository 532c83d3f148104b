/**
 * What the ordered and the strict mode share: commands apart from their connection, the count of
 * writes in a shard's one order, and who may add to it. It may use all below the commands.
 */
package io.anabranch.engine.serial;
