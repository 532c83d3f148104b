/**
 * Cells and their versions: what concurrent writes leave behind, and what a client reads from it.
 * Pure rules and their codec; uses bytes and numbers.
 */
package io.anabranch.engine.cell;
