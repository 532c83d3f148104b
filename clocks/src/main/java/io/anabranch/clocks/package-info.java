/**
 * Logical clocks: which events a replica has seen. Uses nothing beyond the JDK.
 *
 * <ul>
 *   <li>Where each writer has a unique number: {@link io.anabranch.clocks.VersionVector}.
 *   <li>For the concurrent values of one item, written by many clients through few servers: {@link
 *       io.anabranch.clocks.DottedVersionVector} and {@link io.anabranch.clocks.Siblings}.
 *   <li>Where replicas come and go with nobody to name them: the kinds of {@link
 *       io.anabranch.clocks.ForkingClock}.
 *   <li>For one total order that follows causality and stays near real time: {@link
 *       io.anabranch.clocks.HybridClock}.
 * </ul>
 *
 * <p>No argument may be null. Equal clocks have equal bytes, and each {@code decode} accepts just
 * what its {@code encode} can give. The bytes have no checksum, and do not name their kind.
 */
package io.anabranch.clocks;
