/** Reconciling with several members at once, after Herrmann, and after Zhao and Schulzrinne. */
package io.anabranch.lab.experiment.group;
