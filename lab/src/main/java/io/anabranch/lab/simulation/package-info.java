/** One seed's cluster, workload and faults, and the checks of the engine against the model. */
package io.anabranch.lab.simulation;
