/** Copies that follow demand on a wide-area backbone, after Rabinovich and others. */
package io.anabranch.lab.experiment.placement;
