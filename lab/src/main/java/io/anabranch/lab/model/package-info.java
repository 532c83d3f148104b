/**
 * What the conflict rules mean, stated over whole causal histories. It keeps every write for ever
 * and shares no logic with the engine: no runs, markers, residues or packed state. Uses only the
 * clocks.
 */
package io.anabranch.lab.model;
