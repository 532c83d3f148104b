/**
 * One shard's cells in memory: packed entries in pages, found through tables that grow and shrink
 * in steps. It knows nothing of clocks or commands; uses cells.
 */
package io.anabranch.engine.store;
