/**
 * Operations, deltas and states compared, and sets across sites, after Chaves, Avreline and Deftu.
 */
package io.anabranch.lab.experiment.shipping;
