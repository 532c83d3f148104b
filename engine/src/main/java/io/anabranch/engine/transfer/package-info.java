/**
 * The sending side of a catch-up or an export: what the receiver lacks, the cheapest way to give
 * it, and the bundle that does. Uses the data folder and bundles; knows nothing of links.
 */
package io.anabranch.engine.transfer;
