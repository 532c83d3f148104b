/** What it costs to bring replicas level: the engine against Merkle trees and per-key vectors. */
package io.anabranch.lab.experiment.repair;
