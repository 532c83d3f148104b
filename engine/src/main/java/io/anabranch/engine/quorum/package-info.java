/**
 * Whom to ask, and when to ask more: quorum multicast and its predictor, from Golding, <i>Accessing
 * Replicated Data in a Large-Scale Distributed System</i> (1991). It uses no other package.
 */
package io.anabranch.engine.quorum;
